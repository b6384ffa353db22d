export * from '../exact';
