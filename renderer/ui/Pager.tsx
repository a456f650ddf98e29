import { ChevronLeft, ChevronRight } from 'lucide-react';
import type { ReactNode } from 'react';
import { pageSize } from '../../shared/contract/route.ts';
import { IconButton } from './controls.tsx';

interface PagerProps {
  skip: number;
  /** The rows on this page. */
  count: number;
  /** Where it is not known, a full page is taken to have another after it. */
  total?: number;
  onSkip(skip: number): void;
}

export function Pager({ skip, count, total, onSkip }: PagerProps): ReactNode {
  const hasMore = total === undefined ? count === pageSize : skip + count < total;
  if (skip === 0 && !hasMore) return null;
  const rows = count === 0 ? 'No more' : `${(skip + 1).toLocaleString()} to ${(skip + count).toLocaleString()}`;
  return (
    <nav className="cluster" aria-label="Pages of the list">
      <IconButton
        label="Previous page"
        icon={ChevronLeft}
        disabled={skip === 0}
        onClick={() => onSkip(skip - pageSize)}
      />
      <span className="faint" role="status">
        {total === undefined ? rows : `${rows} of ${total.toLocaleString()}`}
      </span>
      <IconButton label="Next page" icon={ChevronRight} disabled={!hasMore} onClick={() => onSkip(skip + pageSize)} />
    </nav>
  );
}
