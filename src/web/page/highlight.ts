import { common, createLowlight } from 'lowlight';
import { visible } from './wording.ts';

/** A run of text with one look. Highlighting gives these, never markup. */
export interface Token {
  text: string;
  look: string;
}

const lowlight = createLowlight(common);
type Nodes = ReturnType<typeof lowlight.highlight>['children'];

/** Some grammars are slow on long or minified text, and the page would wait for them. */
const [MOST_CHARACTERS, LONGEST_LINE] = [300_000, 2000];

export function highlight(path: string, lines: string[]): Token[][] {
  const shown = lines.map(visible);
  const text = shown.join('\n');
  const language = path.toLowerCase().replace(/^.*[./]/s, '');
  const isTame =
    text.length <= MOST_CHARACTERS && shown.every((line) => line.length <= LONGEST_LINE);
  if (!isTame || text === '' || !/^[a-z\d+]+$/.test(language) || !lowlight.registered(language))
    return shown.map((line) => [{ text: line, look: '' }]);

  const result: Token[][] = [[]];
  const collect = (nodes: Nodes, look: string) => {
    for (const node of nodes) {
      if (node.type === 'element') {
        const [name] = node.properties.className ?? [];
        collect(node.children, name ?? look);
      } else if (node.type === 'text') {
        for (const [at, part] of node.value.split('\n').entries()) {
          if (at > 0) result.push([]);
          if (part) result.at(-1)?.push({ text: part, look });
        }
      }
    }
  };
  collect(lowlight.highlight(language, text).children, '');
  return result;
}
