import { relative } from 'node:path';
import { checkout } from '../../operations/working/checkout.ts';
import { count } from '../../system/phrases.ts';
import type { Cli } from '../cli.ts';
import { depthOption } from './deepen.ts';

export function checkoutCommand(cli: Cli): void {
  cli
    .command(
      'checkout <URL|PROJECT|FILE> [DIR]',
      'make a working directory from a URL, a folder, a bucket, a bundle, or a project that is already here',
      [
        'past checkout past://192.0.2.7:4780/PROJECT site',
        'past checkout folder:~/Dropbox/site site',
        'past checkout s3://BUCKET/site site',
        'past checkout URL site --depth 1',
        'past checkout site.bundle',
        'past checkout PROJECT old-docs -r v1 --path docs',
      ],
    )
    .option('-r, --revision <REV>', 'check out this version or branch')
    .option('--path <SUBDIR>', 'check out only this directory of the project')
    .addOption(depthOption())
    .action(
      async (
        source: string,
        directory: string | undefined,
        options: { revision?: string; path?: string; depth?: number },
      ) => {
        const result = await cli.run((session) =>
          checkout(session, { source, directory, ...options }),
        );
        await cli.output.result(result, {
          lines: ({ version, branch, files, directory: top }) => [
            `Checked out ${version?.name ?? 'an empty project'} on ${branch} into ${relative(cli.cwd, top) || '.'} (${count(files, 'file')}).`,
          ],
        });
        if (result.readOnly)
          cli.output.hint('this computer is a read-only member, so it cannot commit');
        else if (!result.member && !result.removed)
          cli.output.hint('to commit you must be a member: `past whoami` shows how');
      },
    );
}
