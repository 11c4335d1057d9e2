import { importFolder, type ImportOptions } from '../../operations/working/import.ts';
import { count } from '../../system/phrases.ts';
import { publication, showMove } from '../change-lines.ts';
import type { Cli } from '../cli.ts';
import { paragraphs } from '../commit-message.ts';

export function importCommand(cli: Cli): void {
  cli
    .command(
      'import <FOLDER>',
      "commit a copy of another folder's files; files that it lacks are not removed",
      ['past import ~/downloads/zlib --into vendor/zlib -m "Add zlib"'],
    )
    .requiredOption('-m, --message <TEXT>', 'the message', paragraphs)
    .option('--into <PATH>', 'where the files go (default: the top of the working directory)')
    .option('--allow-secrets', 'import files that look like private keys or .env files')
    .action(async (folder: string, options: Omit<ImportOptions, 'folder'>) => {
      const result = await cli.run((session) => importFolder(session, { folder, ...options }));
      await showMove(
        cli.output,
        result,
        ({ changes, version, published }) =>
          `Imported ${count(changes.length, 'file')} as ${version.name} (${publication(published)}).`,
      );
    });
}
