import type { ReactNode } from 'react';
import { Callout } from '../ui/surfaces.tsx';
import { useUnsentAlerts } from './emergencies.ts';

export function UnsentAlert(): ReactNode {
  return (
    useUnsentAlerts() > 0 && <Callout tone="danger">Your alert has not gone out yet. Vantage keeps trying.</Callout>
  );
}
