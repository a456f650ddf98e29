import type { Browser, Locator, Page } from '@playwright/test';
import type { Footage } from '../../../shared/footage/footage.ts';
import type { Scope } from '../../support/scope.ts';

declare global {
  interface Window {
    /** When the latest stream was asked for. */
    askedAt: number;
    /** From then to each first picture. */
    waits: number[];
  }
}

/** One way of getting pictures from cameras to a page. */
export interface Stage {
  page: Page;
  /** What runs on the viewer's machine besides the browser. */
  beside: number[];
  /** A `fixed` camera cannot be asked for a key frame. */
  publish(name: string, footage: Footage, fixed?: boolean): Promise<void>;
  watch(name: string): Promise<void>;
  leave(name: string): Promise<void>;
  video(name: string): Locator;
}

/** The page times each first picture itself, so the test driver's own delays stay out. */
export async function openPage(browser: Browser, scope: Scope) {
  const page = await browser.newPage({ viewport: { width: 1920, height: 1080 } });
  scope.defer(() => page.close());
  page.setDefaultTimeout(20_000);
  await page.addInitScript(() => {
    window.waits = [];
    const timeIt = ({ target }: Event) =>
      (target as HTMLVideoElement).requestVideoFrameCallback(() =>
        window.waits.push(performance.now() - window.askedAt),
      );
    document.addEventListener('loadstart', timeIt, true);
    document.addEventListener('click', ({ timeStamp }) => (window.askedAt = timeStamp), true);
  });
  return page;
}

/** A page of nothing but `<video>` elements, which take the room of the console's mosaic. */
export async function openBarePage(browser: Browser, scope: Scope) {
  const page = await openPage(browser, scope);
  const style = `body { display: grid; width: 1320px; grid-template-columns: repeat(2, 1fr) }
    body:has(:nth-child(5)) { grid-template-columns: repeat(4, 1fr) }
    body:has(:nth-child(17)) { grid-template-columns: repeat(5, 1fr) }
    video { width: 100% }`;
  await page.route('**/*', (route) => route.fulfill({ contentType: 'text/html', body: `<style>${style}</style>` }));
  await page.goto('http://localhost/');
  return { page, beside: [], video: (name: string) => page.locator(`video[title="${name}"]`) };
}
