export { copyCell } from '../../formats/text-writer';
