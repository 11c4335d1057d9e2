// Loaded into a process whose peak memory is wanted.

import { appendFileSync } from 'node:fs';

process.on('exit', () => appendFileSync(process.env.PEAKS, ` ${process.resourceUsage().maxRSS}`));
