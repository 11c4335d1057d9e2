import { readFileSync } from 'node:fs';
import axe from 'axe-core';
import type { Page } from 'playwright-core';
import { expect, test, vi } from 'vitest';
import { addLongHistory } from '../bench/add-long-history.ts';
import { pair, solo } from '../support/team.ts';
import { openUi, startUi } from '../web/open-ui.ts';
import { sampleProject } from '../web/sample-project.ts';
import { useBrowser } from './browser.ts';

const visit = useBrowser();

const texts = (page: Page, selector: string) => page.locator(selector).allTextContents();
const address = (page: Page) => page.url().replace(/^http:\/\/[^/]*/, '');
const shows = (page: Page, selector: string, hasText: string | RegExp = '') =>
  page.locator(selector, { hasText }).first().waitFor();
const soon = (check: () => Promise<void>) => vi.waitFor(check, { timeout: 15_000 });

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
