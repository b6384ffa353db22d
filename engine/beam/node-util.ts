// The SDK's serialiser calls this as it loads. Node 22 warns of it, and later versions no longer have it.
require('node:util').isPrimitive = (value: unknown): boolean => Object(value) !== value;

export {};
