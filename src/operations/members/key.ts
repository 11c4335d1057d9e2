import { existsSync } from 'node:fs';
import { resolve } from 'node:path';
import type { PublicKey } from '../../core/ids.ts';
import { Malformed } from '../../format/codec.ts';
import { formatSecret } from '../../format/secret-key.ts';
import { Identity, newSecret } from '../../format/signing.ts';
import { formatKey, formatProject } from '../../format/text-forms.ts';
import { keyFile } from '../../session/home.ts';
import type { Session } from '../../session/session.ts';
import { loadIdentity, writeKeyFile } from '../../store/key-file.ts';
import type { Project } from '../../store/project.ts';
import { isShutOut } from '../../sync/roster-memory.ts';
import { PastError } from '../../system/past-error.ts';

const backups = () => import('../../format/key-backup.ts');

/** A key for PAST_KEY. It is stored nowhere. */
export function newKey({ home }: Session) {
  const { key, secret } = new Identity(newSecret(home.world.randomBytes(32)));
  return { key: formatKey(key), secret: formatSecret(secret) };
}

export function mustBeNewFile(cwd: string, file: string): void {
  if (!existsSync(resolve(cwd, file))) return;
  throw new PastError(
    'usage',
    'file-exists',
    `${file} already exists`,
    'choose another name, or remove it first',
  );
}

export async function exportKey({ home, cwd }: Session, passphrase: string, file?: string) {
  const { identity, world, store } = home;
  const backup = await (
    await backups()
  ).writeBackup(identity, passphrase, store.context.holder.random);
  if (file === undefined) return { key: formatKey(identity.key), file: null, backup };
  mustBeNewFile(cwd, file);
  await world.disk.replaceFile(resolve(cwd, file), Buffer.from(`${backup}\n`), {
    mode: 0o600,
    durable: true,
  });
  return { key: formatKey(identity.key), file, backup: null };
}

/** The passphrase is asked for only once the backup has proved to be one. */
export async function openBackup(
  text: string,
  askPassphrase: () => Promise<string>,
): Promise<Identity> {
  try {
    const identity = await (await backups()).readBackup(text)(await askPassphrase());
    if (identity) return identity;
  } catch (error) {
    if (!(error instanceof Malformed)) throw error;
    const hint = 'give the whole of what `past key export` wrote';
    throw new PastError(
      'usage',
      'bad-backup',
      `that is not a sound key backup: ${error.message}`,
      hint,
    );
  }
  throw new PastError(
    'trust',
    'wrong-passphrase',
    'the passphrase does not open this backup',
    'try it again',
  );
}

/** Makes `restored` this home's key. The key that it replaces is kept beside it. */
export async function importKey({ home }: Session, restored: Identity) {
  const { world, store, directory } = home;
  const file = keyFile(directory);
  const present = existsSync(file) ? await loadIdentity(world, file) : null;
  const result = { key: formatKey(restored.key), replaced: null };
  if (present?.key === restored.key) return result;
  if (home.daemon) {
    throw new PastError(
      'act',
      'daemon-running',
      'upd is running with the present key',
      'run `upd stop`, then import again',
    );
  }
  for (const id of await store.projectIds()) {
    if (!present || !isSeated(store.project(id), present.key)) continue;
    const message = `this home's present key is a member of project ${formatProject(id)}`;
    throw new PastError(
      'act',
      'key-in-use',
      message,
      'import into another home, by setting PAST_HOME',
    );
  }

  const replaced = present && `${file}.${formatKey(present.key).slice(0, 12)}`;
  if (present && replaced) await writeKeyFile(world.disk, replaced, present.secret);
  await writeKeyFile(world.disk, file, restored.secret);
  return { ...result, replaced };
}

/** A home that lost its key has a new one, to which its private projects are closed. */
function isSeated(project: Project | undefined, key: PublicKey): boolean {
  try {
    return project?.members.get(key)?.removed === null && !isShutOut(project);
  } catch (error) {
    if (error instanceof PastError && error.code === 'not-a-member') return false;
    throw error;
  }
}
