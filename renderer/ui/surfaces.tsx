import './surfaces.css';
import { CircleAlert, Info, type LucideIcon } from 'lucide-react';
import { Fragment, type ReactNode } from 'react';

export type Tone = 'live' | 'warning' | 'danger' | 'accent' | 'neutral' | 'exercise';

export function Badge({
  tone,
  icon: Icon,
  children,
}: {
  tone: Tone;
  icon?: LucideIcon;
  children: ReactNode;
}): ReactNode {
  return (
    <span className={`badge tone-${tone}`}>
      {Icon && <Icon />}
      {children}
    </span>
  );
}

export function Callout({ tone, children }: { tone: Tone; children: ReactNode }): ReactNode {
  const alarming = tone === 'danger' || tone === 'warning';
  return (
    <div className={`callout tone-${tone}`} role={alarming ? 'alert' : undefined}>
      {alarming ? <CircleAlert /> : <Info />}
      <div className="grow">{children}</div>
    </div>
  );
}

interface PanelProps {
  title: string;
  className?: string;
  badge?: ReactNode;
  tools?: ReactNode;
  children: ReactNode;
}

/** A named region with a heading and a body that scrolls. */
export function Panel({ title, className = '', badge, tools, children }: PanelProps): ReactNode {
  return (
    <section className={`panel ${className}`} aria-label={title}>
      <header className="cluster">
        <h2>{title}</h2>
        {badge}
        <span className="grow" />
        {tools}
      </header>
      <div className="panel-body">{children}</div>
    </section>
  );
}

/** A name over its details, each cut to one line. */
export function Titled({
  title,
  details,
  whole,
}: {
  title: string;
  details: (string | false | undefined)[];
  /** The title wraps, and is not cut short. */
  whole?: boolean;
}): ReactNode {
  const line = details.filter(Boolean).join(' · ');
  return (
    <span className="titled" title={`${title}\n${line}`}>
      <span className={whole ? undefined : 'clip'}>{title}</span>
      <span className="clip faint figure">{line}</span>
    </span>
  );
}

export function Empty({
  icon: Icon,
  title,
  children,
}: {
  icon: LucideIcon;
  title: string;
  children?: ReactNode;
}): ReactNode {
  return (
    <div className="empty">
      <Icon />
      <strong>{title}</strong>
      {children && <p>{children}</p>}
    </div>
  );
}

export function Facts({ facts }: { facts: Record<string, ReactNode> }): ReactNode {
  return (
    <dl className="facts figure">
      {Object.entries(facts).map(([name, value]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

export function Fingerprint({ value }: { value: string }): ReactNode {
  return (
    <code className="fingerprint">
      <span>{value.slice(0, 48)}</span>
      <span>{value.slice(48)}</span>
    </code>
  );
}

export function Table({ columns, children }: { columns: string[]; children: ReactNode }): ReactNode {
  return (
    <table className="table figure">
      <thead>
        <tr>
          {columns.map((column) => (
            <th key={column}>{column}</th>
          ))}
        </tr>
      </thead>
      <tbody>{children}</tbody>
    </table>
  );
}
