import './off-network.css';
import { Radio } from 'lucide-react';
import type { ReactNode } from 'react';
import type { OffNetworkView } from '../../shared/contract/off-network.ts';
import { tell, useConsole } from '../state/core.ts';
import { Button } from '../ui/controls.tsx';
import { Callout } from '../ui/surfaces.tsx';
import { dateAndTime } from '../ui/time.ts';

function Active({ peers, serverIsBack, designated, expiresAt }: OffNetworkView): ReactNode {
  const link = useConsole((state) => state.session?.link);
  const range =
    peers === 0 ? 'No other device is in range' : `${peers} other ${peers === 1 ? 'device' : 'devices'} in range`;
  return (
    <section className="off-network cluster" aria-label="Off-network">
      <strong className="cluster">
        <Radio />
        Off-network
      </strong>
      <span className="grow clip" title={`The profile lasts until ${dateAndTime(expiresAt)}.`}>
        {link?.state === 'down'
          ? link.reason
          : `${range}. Recordings and the log are kept here until the server has them.`}
      </span>
      <Button aria-pressed={designated} onClick={() => tell('designateDevice', {})}>
        {designated ? 'My calls come here' : 'Take my calls here'}
      </Button>
      <Button tone={serverIsBack ? 'primary' : 'plain'} onClick={() => tell('setOffNetwork', { on: false })}>
        {serverIsBack ? 'The server can be reached: return to it' : 'Leave off-network mode'}
      </Button>
    </section>
  );
}

/** The mode while it lasts, and the offer of it while the server is lost. */
export function OffNetworkBanner(): ReactNode {
  const view = useConsole((state) => state.offNetwork);
  const down = useConsole((state) => state.session?.link.state === 'down');
  if (view?.active) return <Active {...view} />;
  return (
    down && (
      <Callout tone="warning">
        <div className="cluster">
          <span className="grow">
            <strong>The link to the server is down.</strong> Vantage keeps trying, and your tiles will come back by
            themselves.
          </span>
          {view && <Button onClick={() => tell('setOffNetwork', { on: true })}>Work off-network</Button>}
        </div>
      </Callout>
    )
  );
}
