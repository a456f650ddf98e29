import type { ReactNode } from 'react';
import { encode } from 'uqr';
import { useConsole } from '../state/core.ts';
import { Dialog } from '../ui/Dialog.tsx';
import { Callout } from '../ui/surfaces.tsx';
import { timeOfDay } from '../ui/time.ts';

export interface Enrolment {
  name: string;
  code: string;
  expiresAt: number;
}

export function EnrolmentDialog({ name, code, expiresAt, onClose }: Enrolment & { onClose(): void }): ReactNode {
  const server = useConsole((state) => state.session?.server ?? '');
  // In the fragment, the code reaches no proxy and no log.
  const url = `${server}/field#${code}`;
  const { data, size } = encode(url, { border: 4, ecc: 'M' });
  const modules = data.flatMap((row, y) => row.map((dark, x) => (dark ? `M${x} ${y}h1v1h-1z` : ''))).join('');
  return (
    <Dialog title={`Enrol a phone for ${name}`} onClose={onClose}>
      <svg
        className="qr-code"
        role="img"
        aria-label="QR code of the enrolment address"
        viewBox={`0 0 ${size} ${size}`}
        shapeRendering="crispEdges"
      >
        <rect width={size} height={size} fill="#fff" />
        <path d={modules} />
      </svg>
      <p>Scan it with the phone’s camera. It works once, until {timeOfDay(expiresAt)}.</p>
      <code className="fingerprint">{url}</code>
      {/\/\/(127\.|localhost|\[::1\])/.test(server) && (
        <Callout tone="accent">
          A phone cannot reach this address. Sign in by the server’s network address first.
        </Callout>
      )}
    </Dialog>
  );
}
