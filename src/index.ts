// All that the package exports. Whatever is released here must keep working in every later release.

import { mkdirSync } from 'node:fs';
import type * as Options from './calls/options.ts';
import { wrongCall } from './library/check-options.ts';
import { Client } from './library/client.ts';
import type { WorkingDirectory } from './library/working-directory.ts';
import { explainError } from './system/explain-error.ts';

export { PastError } from './system/past-error.ts';
export type { ErrorCode } from './system/error-codes.ts';
export type * as Options from './calls/options.ts';
export type * from './calls/results.ts';
export type { WorkingDirectory };

/**
 * Opens the working directory that a folder is in.
 * @example const work = await open('site');
 */
export async function open(
  directory: string,
  options: Options.Open = {},
): Promise<WorkingDirectory> {
  const client = await Client.at(directory, 'open', options);
  await client.call('open', options);
  return workingDirectory(client);
}

/**
 * Makes a project with this folder as its working directory, and the folder if it is missing.
 * @example const work = await init('site', { name: 'alice', private: true });
 */
export async function init(
  directory: string,
  options: Options.Init & Options.Open = {},
): Promise<WorkingDirectory> {
  const client = await Client.at(directory, 'init', options);
  try {
    mkdirSync(client.directory, { recursive: true });
  } catch (error) {
    throw explainError(error);
  }
  await client.call('init', options);
  return workingDirectory(client);
}

/**
 * Makes a working directory in a new or empty folder, from a URL, a project id or a bundle.
 * @example const work = await checkout(url, 'site', { revision: 'v1' });
 */
export async function checkout(
  source: string,
  directory: string,
  options: Options.Checkout & Options.Open = {},
): Promise<WorkingDirectory> {
  if (typeof source !== 'string') throw wrongCall('checkout needs a URL, an id or a file');
  const client = await Client.at(directory, 'checkout', options);
  const target = client.directory;
  // A bundle's path counts from the caller's folder.
  client.directory = process.cwd();
  client.directory = (
    await client.call('checkout', options, { source, directory: target })
  ).directory;
  return workingDirectory(client);
}

function workingDirectory(client: Client): WorkingDirectory {
  return {
    directory: client.directory,
    status: (options = {}) => client.call('status', options),
    commit: (options) => client.call('commit', options),
    update: (options = {}) => client.call('update', options),
    merge: (options = {}) => client.call('merge', options),
    log: (options = {}) => client.call('log', options),
    diff: (options = {}) => client.call('diff', options),
    cat: (options) => client.call('cat', options),
    sync: (options = {}) => client.call('sync', options),
    check: (options = {}) => client.call('check', options),
    watch: (options = {}) => client.watch(options),
    close: () => client.close(),
  };
}
