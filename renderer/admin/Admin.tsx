import './admin.css';
import {
  FileUp,
  IdCard,
  ListOrdered,
  Loader,
  MonitorSmartphone,
  ScrollText,
  UserRound,
  Users as UsersIcon,
} from 'lucide-react';
import { useEffect, useState, type ReactNode } from 'react';
import { useConsole, useRight } from '../app/core.ts';
import { Empty } from '../ui/surfaces.tsx';
import { AuditLog } from './AuditLog.tsx';
import { Devices } from './Devices.tsx';
import { GroupList } from './GroupList.tsx';
import { Hierarchy } from './Hierarchy.tsx';
import { Import } from './Import.tsx';
import { Profiles } from './Profiles.tsx';
import { loadOverview, useAdmin } from './store.ts';
import { Users } from './Users.tsx';

const pages = [
  { name: 'Users', icon: UserRound, Page: Users },
  { name: 'Devices', icon: MonitorSmartphone, Page: Devices },
  { name: 'Groups', icon: UsersIcon, Page: GroupList },
  { name: 'Profiles', icon: IdCard, Page: Profiles },
  { name: 'Priority', icon: ListOrdered, Page: Hierarchy },
  { name: 'Import', icon: FileUp, Page: Import },
];
const auditPage = { name: 'Audit log', icon: ScrollText, Page: undefined };

export function Admin(): ReactNode {
  const [administers, audits] = [useRight('administer'), useRight('audit')];
  const linkUp = useConsole((state) => state.session?.link.state === 'up');
  const { overview, problem } = useAdmin();
  const [chosen, setChosen] = useState('');
  const allowed = [...(administers ? pages : []), ...(audits ? [auditPage] : [])];
  const { name: shown, Page } = allowed.find(({ name }) => name === chosen) ?? allowed[0] ?? auditPage;

  useEffect(() => void (Page && linkUp && loadOverview()), [Page, linkUp]);
  useEffect(() => () => useAdmin.setState({}, true), []);

  return (
    <main className="admin">
      <nav aria-label="Administration">
        {allowed.map(({ name, icon: Icon }) => (
          <button
            key={name}
            type="button"
            className="row"
            aria-current={name === shown && 'page'}
            onClick={() => setChosen(name)}
          >
            <Icon />
            {name}
          </button>
        ))}
      </nav>
      {!Page && <AuditLog />}
      {Page && (overview ? <Page {...overview} /> : <Empty icon={Loader} title={problem ?? 'Loading'} />)}
    </main>
  );
}
