// A call on a dead network share, or on a file that a sync program has yet to download, can block for
// ever. A thread that is caught in one keeps its process from ending, so a child process makes them.

import type { ChildProcess } from 'node:child_process';
import { parse } from 'node:path';
import type { FileInfo, Mounts } from './world.ts';

type Call = [id: number, method: keyof Mounts, args: unknown[]];
type Result = [id: number, value: unknown, error?: { code?: string; message: string }];

/** The whole of the child. It is passed as text, so it can use nothing outside itself. */
function serveMounts(): void {
  const fs = process.getBuiltinModule('node:fs/promises');
  const paths = process.getBuiltinModule('node:path');
  const unless = (codes: string[]) => (error: NodeJS.ErrnoException) => {
    if (!codes.includes(error.code ?? '')) throw error;
    return null;
  };
  const ifThere = unless(['ENOENT', 'ENOTDIR', 'ELOOP']);
  const syncDirectory = async (path: string) => {
    // Windows and some network shares cannot, and order their own metadata.
    const directory = await fs.open(path).catch(() => null);
    await directory?.sync().catch(unless(['EINVAL', 'ENOTSUP', 'EPERM', 'EBADF', 'EISDIR']));
    await directory?.close();
  };
  /** Whoever may use the directory may use what is made in it, unless it is one like /tmp. */
  const share = async (path: string, bits: number) => {
    const [own, parent] = await Promise.all([fs.stat(path), fs.stat(paths.dirname(path))]);
    const mode = own.mode | (parent.mode & 0o1000 ? 0 : parent.mode & bits);
    // Some disks have no modes.
    if (mode !== own.mode) await fs.chmod(path, mode).catch(() => {});
  };
  const mounts: Mounts = {
    async list(directory, containing) {
      const names = await fs.readdir(directory).catch(ifThere);
      const describe = async (name: string): Promise<FileInfo[]> => {
        const stats = await fs.lstat(paths.join(directory, name)).catch(ifThere);
        if (!stats) return [];
        const time = Math.max(stats.mtimeMs, stats.ctimeMs);
        return [{ name, size: stats.size, time, isDirectory: stats.isDirectory() }];
      };
      const wanted = names?.filter((name) => name.includes(containing));
      return wanted ? (await Promise.all(wanted.map(describe))).flat() : null;
    },
    async read(path, maxBytes) {
      const stats = await fs.lstat(path).catch(ifThere);
      return stats?.isFile() && stats.size <= maxBytes ? fs.readFile(path).catch(ifThere) : null;
    },
    async write(path, data, temporary) {
      try {
        await fs.writeFile(temporary, data, { flag: 'wx', flush: true });
        await share(temporary, 0o044);
        await fs.rename(temporary, path);
      } catch (error) {
        await fs.unlink(temporary).catch(() => {});
        throw error;
      }
      await syncDirectory(paths.dirname(path));
    },
    async makeDirectory(path) {
      if ((await fs.mkdir(path).catch(unless(['EEXIST']))) !== null) await share(path, 0o077);
      await syncDirectory(paths.dirname(path));
    },
    remove: async (path) => void (await fs.unlink(path).catch(ifThere)),
  };
  process.on('message', ([id, method, args]: Call) => {
    const reply = (...result: Result) => process.send?.(result, () => {});
    (mounts[method] as (...all: unknown[]) => Promise<unknown>)(...args).then(
      (value) => reply(id, value),
      ({ code, message }: NodeJS.ErrnoException) => reply(id, null, { code, message }),
    );
  });
  process.on('SIGINT', () => {});
  process.on('disconnect', () => process.kill(process.pid, 'SIGKILL'));
}

const waiting = new Map<number, (result: Result) => void>();
let child: ChildProcess | undefined;
let calls = 0;

function startChild(): ChildProcess {
  const { spawn } = process.getBuiltinModule('node:child_process');
  const started = spawn(process.execPath, ['-e', `(${serveMounts.toString()})()`], {
    cwd: parse(process.execPath).root,
    // Each call that is caught keeps a thread.
    env: { ...process.env, NODE_OPTIONS: '', UV_THREADPOOL_SIZE: '32' },
    stdio: ['ignore', 'ignore', 'ignore', 'ipc'],
    serialization: 'advanced',
    windowsHide: true,
  });
  const end = () => {
    if (child !== started) return;
    child = undefined;
    const error = { code: 'EIO', message: 'the process that reads it has ended' };
    for (const [id, settle] of waiting) settle([id, null, error]);
  };
  started.on('error', end).on('exit', end);
  started.on('message', (result: Result) => waiting.get(result[0])?.(result));
  started.unref();
  started.channel?.unref();
  return started;
}

function inChild<M extends keyof Mounts>(method: M): Mounts[M] {
  const call = (...args: unknown[]) =>
    new Promise((resolve, reject) => {
      const id = calls++;
      waiting.set(id, ([, value, error]) => {
        waiting.delete(id);
        if (error) reject(Object.assign(new Error(error.message), { code: error.code }));
        else resolve(value);
      });
      (child ??= startChild()).send([id, method, args] satisfies Call);
    });
  return call as Mounts[M];
}

/** A call does not keep the process alive, so its caller needs a timer. */
export const realMounts: Mounts = {
  list: inChild('list'),
  read: inChild('read'),
  write: inChild('write'),
  makeDirectory: inChild('makeDirectory'),
  remove: inChild('remove'),
};
