// Loaded into a real process. If $HOME/tripwire holds a pattern, the process removes that file and
// gets SIGKILL just before it writes a path that matches.

import fs from 'node:fs';
import { syncBuiltinESMExports } from 'node:module';
import { join } from 'node:path';

const wire = join(process.env.HOME, 'tripwire');

for (const [name, pathAt] of Object.entries({ writeFileSync: 0, renameSync: 1 })) {
  const real = fs[name];
  fs[name] = (...args) => {
    if (fs.existsSync(wire) && new RegExp(fs.readFileSync(wire, 'utf8')).test(args[pathAt])) {
      fs.unlinkSync(wire);
      process.kill(process.pid, 'SIGKILL');
    }
    return real(...args);
  };
}
syncBuiltinESMExports();
