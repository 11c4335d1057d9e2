import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import axe from 'axe-core';
import type { Page } from 'playwright-core';
import { expect, onTestFinished, test, vi } from 'vitest';
import { addLongHistory } from '../bench/add-long-history.ts';
import { pair, solo } from '../support/team.ts';
import { openUi, startUi } from '../web/open-ui.ts';
import { picture, sampleProject } from '../web/sample-project.ts';
import { useBrowser } from './browser.ts';

const visit = useBrowser();

const texts = (page: Page, selector: string) => page.locator(selector).allTextContents();
const address = (page: Page) => page.url().replace(/^http:\/\/[^/]*/, '');
const shows = (page: Page, selector: string, hasText: string | RegExp = '') =>
  page.locator(selector, { hasText }).first().waitFor();
const soon = (check: () => Promise<void>) => vi.waitFor(check, { timeout: 15_000 });

const GUIDE = `# Tides

See [the sums](src/tides.ts#L3), [how to use it](#in-use) and <https://example.invalid/tides>.

![The logo](art/logo.png) ![A badge](https://example.invalid/badge.svg)

## In use

| Station | Datum |
| ------- | ----: |
| Oban    |   2.4 |

\`\`\`js
const height = heightAt('Oban', new Date()); // in metres above the chart datum, and never in feet
\`\`\`
`;

/** As a link within the page would, which is much quicker than loading it again. */
async function goTo(page: Page, path: string, selector: string, hasText = '') {
  await page.evaluate((to) => {
    history.pushState(null, '', to);
    dispatchEvent(new PopStateEvent('popstate'));
  }, path);
  await shows(page, selector, hasText);
}

test('a reader gets from the timeline to a line of a file by keyboard, and back', async () => {
  const { alice } = await sampleProject();
  const page = await visit((await openUi(alice)).url);
  const press = async (...keys: string[]) => {
    for (const key of keys) await page.keyboard.press(key);
  };
  await shows(page, '.timeline li');
  expect(address(page)).toBe('/');
  expect(await texts(page, '.notice.fork code')).toContain('past merge');
  expect((await texts(page, '.forked .name')).sort()).toEqual(['alice:7', 'carol:5']);
  expect(await texts(page, '.label.tag')).toEqual(['v1.0', 'v0.9']);
  await shows(page, '.timeline li:has(.supersedes) .subject', 'Merge the charts');

  await press('j', 'j', 'k', 'Enter');
  await shows(page, 'h1', 'Show heights in feet');
  await press('/', ...'v1.0', 'Enter');
  await shows(page, 'h1', 'Merge the charts');
  await press('p');
  await shows(page, 'h1', 'Refuse a station');
  expect(await texts(page, '.line.added .changed')).toContain('1.0');
  await shows(page, 'img[alt=After]');
  await soon(async () =>
    expect(
      await page.$$eval('.pictures img', (all) => all.map((one) => one['naturalWidth'])),
    ).toEqual([96, 96]),
  );
  const folded = await page.locator('.line').count();
  await page.getByRole('button', { name: 'Show 7 unchanged lines' }).first().press('Enter');
  await soon(async () => expect(await page.locator('.line').count()).toBe(folded + 7));

  await press('f');
  await shows(page, '.rows', 'README.md');
  await press('j', 'j', 'j', 'Enter');
  await shows(page, '.rows', 'tides.ts');
  await press('j', 'j', 'Enter');
  await shows(page, '.hljs-keyword', 'import');
  await press('h');
  await shows(page, '.rows', 'as src/predict.ts');
  await press('a');
  await shows(page, '#L21 .origin', 'bob:2');
  await page.click('#L21 .number');
  await shows(page, '.picked');
  await page.click('#L23 .number', { modifiers: ['Shift'] });
  expect(address(page)).toBe('/annotate/alice:3/src/tides.ts#L21-23');
  await page.reload();
  await shows(page, '.picked');
  expect(await texts(page, '.picked .number')).toEqual(['21', '22', '23']);
  await page.goBack();
  await shows(page, '.rows', 'as src/predict.ts');

  const background = () => page.evaluate(() => getComputedStyle(document.body).backgroundColor);
  const light = await background();
  await press('t');
  expect(await background()).not.toBe(light);
  await press('?');
  await shows(page, 'dialog', 'Next or previous row');
  await press('Escape', '4');
  await shows(page, 'tr', /poster.psd.*carol/);
  await press('5');
  await shows(page, 'tr', /5003.*not answering/);
  await shows(page, '.rows', 'Show heights in feet');
});

test('every kind of page is accessible in light and dark, and fits a narrow window', async () => {
  const { alice } = await sampleProject();
  alice.write({ 'art/logo.png': picture(9, 9, 9), 'README.md': GUIDE, 'new.txt': '' });
  await alice.past('commit', '-m', 'Write a guide', '--offline', 'README.md');
  const page = await visit((await openUi(alice)).url);
  await page.evaluate(axe.source);
  const pages = [
    ['/', '.timeline'],
    ['/version/alice:3', '.changed'],
    ['/files/v1.0/art', '.label.lock'],
    ['/annotate/v1.0/src/tides.ts#L2', '.origin'],
    ['/branches', '.label.tag'],
    ['/members', 'td.id'],
    ['/hosts', '.health'],
    ['/search?q=tide', 'main:has(ol mark):has(ul mark) .line mark'],
    ['/compare?from=offline-mode&to=carol:5', '.file-diff'],
    ['/uncommitted', 'figure'],
    ['/files/@', '.markdown table'],
    ['/files/main', '[role=alert] a'],
  ];
  for (const [colorScheme, width] of [
    ['light', 1200],
    ['dark', 360],
  ] as const) {
    await page.emulateMedia({ colorScheme });
    await page.setViewportSize({ width, height: 800 });
    for (const [path, selector] of pages) {
      await goTo(page, path, selector);
      const faults = await page.evaluate(async () => {
        const { violations } = await window['axe'].run({
          preload: false,
          resultTypes: ['violations'],
        });
        const { scrollWidth, clientWidth } = document.documentElement;
        const found = violations.flatMap(({ id, nodes }) =>
          nodes.map(({ html }) => `${id}: ${html}`),
        );
        return scrollWidth > clientWidth ? [...found, 'too wide'] : found;
      });
      expect.soft(faults, `${path} in ${colorScheme}`).toEqual([]);
    }
  }
});

test('markup in messages, names and files stays text', async () => {
  const markup = '<img id=made src=x onerror=alert(1)>';
  const svg = '<svg id="made" xmlns="http://www.w3.org/2000/svg" onload="alert(1)"/>';
  const alice = await solo();
  alice.write({ [`${markup}.html`]: `${markup}\n`, 'a.svg': svg });
  await alice.past('commit', '-A', '-m', `${markup}\n\n${markup}\u202e`, '--branch', '<s>b');
  await alice.past('tag', '<s>t');
  await alice.past('lock', `${markup}.html`);
  const page = await visit((await openUi(alice)).url);
  const file = `alice:1/${encodeURIComponent(markup)}.html`;
  const cases = [
    ['/', '.timeline .subject', markup],
    ['/version/alice:1', '.message', `${markup}\\u202e`],
    [`/files/${file}`, '.line', markup],
    [`/history/${file}`, '.rows', markup],
    [`/annotate/${file}`, '.origin', markup],
    ['/branches', '.label.tag', '<s>t'],
    ['/members', 'td', markup],
    ['/hosts', '.rows', markup],
    [`/version/${encodeURIComponent(markup)}`, '[role=alert]', markup],
    ['/search?q=%3Cimg', 'main:has(ol mark):has(ul mark) .line', markup],
    [`/compare?from=${encodeURIComponent(markup)}&to=@`, '[role=alert]', markup],
    ['/files/alice:1/a.svg', '.line', svg],
  ];
  for (const [path, selector, text] of cases) {
    await goTo(page, path, selector, text);
    expect(await page.locator('#made, s').count()).toBe(0);
  }
  const [download] = await Promise.all([page.waitForEvent('download'), page.click('a[download]')]);
  expect(download.suggestedFilename()).toBe('a.svg');
  expect(readFileSync(await download.path(), 'utf8')).toBe(svg);
});

test('the page follows a fork as it comes and goes, and says when the server has stopped', async () => {
  const { alice, bob } = await pair({ 'a.txt': 'a\n' });
  const ui = startUi(alice, ['--port', '0', '--no-open']);
  const page = await visit((await ui.line).trim());
  await shows(page, '.timeline', 'alice:1');
  await alice.commit({ 'b.txt': 'b\n' }, '--offline');
  await bob.commit({ 'c.txt': 'c\n' });
  await alice.past('sync');
  await shows(page, '.notice.fork', 'main has forked');
  await shows(page, '.forked', 'bob:1');

  await alice.past('merge');
  await alice.past('commit', '-m', 'Join them');
  await shows(page, '.timeline li', /Join them.*you are here/);
  expect(await page.locator('.fork').count()).toBe(0);
  await ui.stop();
  await shows(page, '[role=alert]', 'past ui has stopped');
});

test('a long timeline draws only what is in view, and keeps its place', async () => {
  const alice = await solo();
  await addLongHistory(alice.home, alice.project, 1300);
  await alice.past('update');
  const page = await visit((await openUi(alice)).url);
  const middle = () =>
    page.evaluate(
      () =>
        document.elementFromPoint(600, 400)?.closest('li')?.querySelector('.subject')?.textContent,
    );
  await shows(page, '.timeline', 'alice:1300');

  await page.evaluate(() => scrollTo(0, 3000));
  await soon(async () => expect(await middle()).toMatch(/^Change 12[12]\d/));
  const before = await middle();
  const height = () => page.evaluate(() => scrollY);
  await alice.commit({ 'new.txt': '' });
  await soon(async () => expect(await height()).toBe(3040));
  await soon(async () => expect(await middle()).toBe(before));

  await soon(async () => {
    await page.keyboard.press('End');
    expect(await texts(page, '.more')).toEqual(['1301 versions in all']);
    expect(await texts(page, '.timeline .subject')).toContain('Change 1');
  });
  expect(await page.locator('.timeline li').count()).toBeLessThan(70);
  await page.evaluate(() => scrollTo(0, 48_000));
  await soon(async () => expect(await middle()).toMatch(/^Change 9\d$/));
  const deep = await middle();
  await page.mouse.click(600, 400);
  await shows(page, 'h1', deep!);
  await alice.commit({ 'newer.txt': '' });
  await page.goBack();
  await shows(page, '.news');
  expect(await middle()).toBe(deep);
  await page.click('.news');
  await shows(page, '.timeline', 'Change newer.txt');
});

const pictureWidths = (page: Page) =>
  page.$$eval('main img', (all) => all.map((one) => one['naturalWidth']));

test('a reader searches, compares two branches, and watches uncommitted edits', async () => {
  const alice = await solo({ 'notes.md': '# Notes\n\nHigh water\n', 'a.png': picture(1, 2, 3) });
  await alice.commit({ 'side.txt': 'side\n' }, '--branch', 'fix/side');
  await alice.past('update', '-r', 'main');
  await alice.commit({ 'main.txt': 'main\n' });
  const page = await visit((await openUi(alice)).url);
  await shows(page, '.timeline li');

  await page.keyboard.press('8');
  await shows(page, 'input[name=q]:focus');
  await page.keyboard.type('WATER\n');
  await page.click('a.line');
  await shows(page, '.picked', 'High water');
  await page.getByRole('link', { name: 'Rendered' }).click();
  await shows(page, '.markdown h2', 'Notes');

  await page.keyboard.press('7');
  await page.getByLabel('From').fill('main');
  await page.getByLabel('To', { exact: true }).fill('fix/side');
  await page.keyboard.press('Enter');
  await shows(page, 'h2', '2 files changed from alice:3');
  await page.getByRole('link', { name: 'Show only what fix/side changed' }).click();
  await shows(page, 'h2', '1 file changed from alice:1');
  expect(await texts(page, '.file-diff .path')).toEqual(['side.txt']);

  await page.keyboard.press('6');
  await shows(page, '.empty', 'No tracked file has changed');
  alice.write({ 'main.txt': 'edited\n', 'a.png': picture(4, 5, 6), 'new.txt': '' });
  await shows(page, '.line.added', 'edited');
  await shows(page, '.rows', 'new.txt');
  await soon(async () => expect(await pictureWidths(page)).toEqual([96, 96]));
  alice.write({ 'main.txt': 'again\n' });
  await shows(page, '.line.added', 'again');
});

test('Markdown and SVG are drawn, but run nothing and load nothing from outside', async () => {
  const asked: string[] = [];
  const outside = createServer((request, response) => (asked.push(request.url!), response.end()));
  await once(outside.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void outside.close());
  const away = `http://127.0.0.1:${(outside.address() as AddressInfo).port}`;
  const svg = (width: number) =>
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="9"><script>fetch('${away}/run')</script><image href="${away}/image"/></svg>`;
  const markdown = [
    `# One & *two*\n\n[down](#one--two-1) [up](../a.svg) [away](${away}/link) [bad](javascript:alert(1))`,
    `![own](/a.svg) ![far](${away}/picture) <img src="../a.svg" onload="alert(1)" id="made">`,
    `<script id="made">fetch('${away}/run')</script>\n<iframe src="${away}/frame"></iframe>`,
    `<style>@import '${away}/style';</style><!-- unseen -->`,
    '# One & two',
  ].join('\n\n');
  const deep = `${'*a '.repeat(9000)}b${' a*'.repeat(9000)}`;
  const alice = await solo({ 'docs/README.md': markdown, 'a.svg': svg(20), 'deep.md': deep });
  await alice.commit({ 'a.svg': svg(30) });
  const site = await openUi(alice);
  const page = await visit(site.url);

  await shows(page, '.timeline li');
  await goTo(page, '/files/main/docs', '.markdown');
  await soon(async () => expect(await pictureWidths(page)).toEqual([30, 30]));
  expect(await page.$$eval('.markdown a', (all) => all.map((a) => a.getAttribute('href')))).toEqual(
    ['#section-one--two-1', '/files/main/a.svg', `${away}/link`],
  );
  expect(await texts(page, '#section-one--two-1, .markdown .label')).toEqual(['far', 'One & two']);
  expect(await page.locator('main :is(#made, script, iframe, style, [onload])').count()).toBe(0);
  expect(await page.textContent('.markdown')).not.toContain('unseen');

  await goTo(page, '/files/main/deep.md', '.note', 'too deeply nested');
  await goTo(page, '/version/main', '.line.added');
  await soon(async () => expect(await pictureWidths(page)).toEqual([20, 30]));
  // Opened by itself, the picture is saved and not shown.
  const source = await page.getAttribute('img[alt=After]', 'src');
  const saved = page.waitForEvent('download');
  await page.evaluate((to) => location.assign(to!), source);
  expect((await saved).suggestedFilename()).toBe('a.svg');
  expect(asked).toEqual([]);
});
