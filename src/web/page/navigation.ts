import { useLayoutEffect, useState } from 'preact/hooks';

/** Where to scroll once the page has its content: a height, or else the address's fragment. */
let arrival: { top?: number } | null = {};

const withoutFragment = ({ pathname, search }: URL | Location) => pathname + search;

export function goTo(address: string): void {
  history.replaceState({ top: scrollY }, '');
  history.pushState(null, '', address);
  dispatchEvent(new PopStateEvent('popstate'));
}

/** Makes links within the site change the page without loading it again. */
export function followLinks(): void {
  history.scrollRestoration = 'manual';
  document.addEventListener('click', (event) => {
    const link = event.target instanceof Element ? event.target.closest('a') : null;
    const elsewhere = event.ctrlKey || event.metaKey || event.shiftKey || event.altKey;
    if (!link || elsewhere || event.defaultPrevented || link.hasAttribute('download')) return;
    if (link.origin !== location.origin) return;
    if (withoutFragment(new URL(link.href)) === withoutFragment(location) && link.hash) return;
    event.preventDefault();
    goTo(link.href);
  });
}

export function useAddress(): URL {
  const [address, setAddress] = useState(() => new URL(location.href));
  useLayoutEffect(() => {
    const moved = () => {
      const top = (history.state as { top?: number } | null)?.top;
      if (withoutFragment(address) !== withoutFragment(location)) arrival = { top };
      else if (!location.hash) scrollTo(0, top ?? 0);
      setAddress(new URL(location.href));
    };
    addEventListener('popstate', moved);
    return () => removeEventListener('popstate', moved);
  }, [address]);
  return address;
}

/** For a page to call once it has its content. It does what a browser does after loading one. */
export function useArrival(title: string): void {
  useLayoutEffect(() => {
    document.title = title;
    if (!arrival) return;
    const target = document.getElementById(location.hash.slice(1).replace(/^(L\d+)-.*/, '$1'));
    if (arrival.top === undefined && target) target.scrollIntoView();
    else scrollTo(0, arrival.top ?? 0);
    if (history.state || document.activeElement === document.body)
      document.querySelector('main')?.focus({ preventScroll: true });
    arrival = null;
  });
}
