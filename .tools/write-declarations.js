// Writes the library's type declarations: those of its entry point, and of all that they name.
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import ts from 'typescript';
import { root } from './sources.js';

export function writeDeclarations(outdir) {
  const files = new Set(['index.ts']);
  for (const file of files) {
    // One file at a time needs no type check, which would take most of the build's time.
    const source = readFileSync(join(root, 'src', file), 'utf8');
    const { outputText, diagnostics } = ts.transpileDeclaration(source, {
      reportDiagnostics: true,
    });
    for (const { messageText } of diagnostics) {
      throw new Error(`${file}: ${ts.flattenDiagnosticMessageText(messageText, '\n')}`);
    }
    for (const { fileName } of ts.preProcessFile(outputText).importedFiles) {
      files.add(join(dirname(file), fileName));
    }
    // The library is a CommonJS file, which both `import` and `require` can load.
    const target = join(outdir, file.replace(/\.ts$/, '.d.cts'));
    mkdirSync(dirname(target), { recursive: true });
    writeFileSync(target, outputText.replace(/\.ts';$/gm, ".cjs';"));
  }
}
