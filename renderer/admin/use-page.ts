import { useEffect, useEffectEvent, useState } from 'react';
import type { PageRequest } from '../../shared/contract/administration.ts';
import { messageOf } from '../../shared/contract/refusal.ts';
import { pageSize } from '../../shared/contract/route.ts';
import { useAdmin } from './store.ts';

const typingMs = 150;

export interface Paged<Page> extends PageRequest {
  page?: Page;
  problem?: string;
  setSearch(search: string): void;
  setSkip(skip: number): void;
}

/** One page of a long list. It is fetched again whenever the summary is, which is after each change. */
export function usePage<Page extends { total: number }>(load: (request: PageRequest) => Promise<Page>): Paged<Page> {
  const [request, setRequest] = useState({ search: '', skip: 0 });
  const [result, setResult] = useState<Pick<Paged<Page>, 'page' | 'problem'>>({});
  const summary = useAdmin((state) => state.summary);
  const loadLatest = useEffectEvent(load);
  useEffect(() => {
    let wanted = true;
    const fetchPage = async (): Promise<void> => {
      try {
        const page = await loadLatest(request);
        if (!wanted) return;
        // The last row of the last page has been removed.
        if (request.skip > 0 && request.skip >= page.total) setRequest({ ...request, skip: request.skip - pageSize });
        else setResult({ page });
      } catch (error) {
        if (wanted) setResult(({ page }) => ({ page, problem: messageOf(error) }));
      }
    };
    const timer = setTimeout(
      () => {
        void fetchPage();
      },
      request.search ? typingMs : 0,
    );
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [request, summary]);
  return {
    ...request,
    ...result,
    setSearch: (search) => setRequest({ search: search.slice(0, 80), skip: 0 }),
    setSkip: (skip) => setRequest({ ...request, skip }),
  };
}
