import {
  CircleDot,
  FileUp,
  IdCard,
  ListOrdered,
  Loader,
  MonitorSmartphone,
  Radio,
  RadioTower,
  ScrollText,
  UserRound,
  Users as UsersIcon,
} from 'lucide-react';
import { useEffect, type ComponentType, type ReactNode } from 'react';
import type { Overview } from '../../shared/contract/administration.ts';
import { Pages, Reload } from '../pages/Pages.tsx';
import { useConsole, useRight } from '../state/core.ts';
import { Empty } from '../ui/surfaces.tsx';
import { AuditLog } from './AuditLog.tsx';
import { Broadcast } from './Broadcast.tsx';
import { Devices } from './Devices.tsx';
import { GroupList } from './GroupList.tsx';
import { Hierarchy } from './Hierarchy.tsx';
import { Import } from './Import.tsx';
import { OffNetwork } from './OffNetwork.tsx';
import { Profiles } from './Profiles.tsx';
import { RecordingRules } from './RecordingRules.tsx';
import { Users } from './Users.tsx';
import { loadOverview, useAdmin } from './store.ts';

function WithOverview({ of: Page }: { of: ComponentType<Overview> }): ReactNode {
  const linkUp = useConsole((state) => state.session?.link.state === 'up');
  const { overview, problem } = useAdmin();
  useEffect(() => {
    if (linkUp) void loadOverview();
  }, [linkUp]);
  if (!overview) return <Empty icon={Loader} title={problem ?? 'Loading'} />;
  return (
    <Reload value={loadOverview}>
      <Page {...overview} />
    </Reload>
  );
}

const pages = [
  { name: 'Users', icon: UserRound, page: <WithOverview of={Users} /> },
  { name: 'Devices', icon: MonitorSmartphone, page: <WithOverview of={Devices} /> },
  { name: 'Groups', icon: UsersIcon, page: <WithOverview of={GroupList} /> },
  { name: 'Profiles', icon: IdCard, page: <WithOverview of={Profiles} /> },
  { name: 'Priority', icon: ListOrdered, page: <WithOverview of={Hierarchy} /> },
  { name: 'Recording rules', icon: CircleDot, page: <RecordingRules /> },
  { name: 'Broadcast', icon: RadioTower, page: <WithOverview of={Broadcast} /> },
  { name: 'Off-network', icon: Radio, page: <WithOverview of={OffNetwork} /> },
  { name: 'Import', icon: FileUp, page: <Import /> },
];
const auditPage = { name: 'Audit log', icon: ScrollText, page: <AuditLog /> };

export function Admin(): ReactNode {
  const administers = useRight('administer');
  const audits = useRight('audit');
  useEffect(() => () => useAdmin.setState({}, true), []);
  return <Pages label="Administration" pages={[...(administers ? pages : []), ...(audits ? [auditPage] : [])]} />;
}
