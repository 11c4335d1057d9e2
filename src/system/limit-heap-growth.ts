import { setFlagsFromString } from 'node:v8';

/** Left alone, V8 lets the heap grow to four times what a long history needs before it collects. */
export function limitHeapGrowth(): void {
  setFlagsFromString('--heap-growing-percent=50');
}
