import { setFlagsFromString } from 'node:v8';

/** Left alone, V8 lets the heap grow to four times what a long history needs before it collects. */
export function limitHeapGrowth(percent: number): void {
  setFlagsFromString(`--heap-growing-percent=${percent}`);
}
