// What the first release stored. Every later release must pass this.

import { join } from 'node:path';
import { describe } from 'vitest';
import { ROOT } from '../support/machines.ts';
import { KINDS } from './content.ts';
import { testArchive } from './test-archive.ts';

describe.each(KINDS)('format-1, %s', (kind) => {
  testArchive(join(ROOT, 'fixtures', 'format-1', `${kind}.tar.gz`), kind);
});
