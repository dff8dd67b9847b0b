import {
  FileText,
  LayoutDashboard,
  ListChecks,
  type LucideIcon,
  Printer,
  Route,
  Search,
  Send,
  SquareTerminal,
  Upload,
  Users,
  Workflow,
} from 'lucide-react';
import type { ComponentType } from 'react';
import { ConsoleScreen } from '../console/console-screen.js';
import { DeliveriesScreen } from '../deliveries/deliveries-screen.js';
import { GroupScreen } from '../groups/group-screen.js';
import { GroupsScreen } from '../groups/groups-screen.js';
import type { Permission } from '../host/documents.js';
import { JobScreen } from '../jobs/job-screen.js';
import { JobsScreen } from '../jobs/jobs-screen.js';
import { OutputListScreen } from '../output/output-list-screen.js';
import { OutputScreen } from '../output/output-screen.js';
import { SearchScreen } from '../output/search-screen.js';
import { OverviewScreen } from '../overview/overview-screen.js';
import { PrintersScreen } from '../printers/printers-screen.js';
import { RulesScreen } from '../rules/rules-screen.js';
import { SubmitScreen } from '../submit/submit-screen.js';
import { AccountScreen } from '../users/account-screen.js';
import { UsersScreen } from '../users/users-screen.js';

export interface Screen {
  path: string;
  component: ComponentType;
  /** It is open to a user with any of these. */
  needs?: Permission[];
  menu?: [label: string, icon: LucideIcon];
}

export const SCREENS: Screen[] = [
  { path: '/', component: OverviewScreen, needs: ['display'], menu: ['Overview', LayoutDashboard] },
  { path: '/output', component: OutputListScreen, menu: ['Output', FileText] },
  { path: '/output/:id/:tab?', component: OutputScreen },
  { path: '/search', component: SearchScreen, menu: ['Search', Search] },
  {
    path: '/jobs',
    component: JobsScreen,
    needs: ['submit', 'readAll'],
    menu: ['Jobs', ListChecks],
  },
  { path: '/jobs/:id', component: JobScreen },
  {
    path: '/groups',
    component: GroupsScreen,
    needs: ['submit', 'readAll'],
    menu: ['Groups', Workflow],
  },
  { path: '/groups/:id', component: GroupScreen },
  { path: '/deliveries', component: DeliveriesScreen, menu: ['Deliveries', Send] },
  { path: '/printers', component: PrintersScreen, needs: ['display'], menu: ['Printers', Printer] },
  { path: '/rules', component: RulesScreen, needs: ['control'], menu: ['Rules', Route] },
  { path: '/submit', component: SubmitScreen, needs: ['submit'], menu: ['Submit', Upload] },
  {
    path: '/console',
    component: ConsoleScreen,
    needs: ['display', 'submit'],
    menu: ['Console', SquareTerminal],
  },
  { path: '/users', component: UsersScreen, needs: ['manageUsers'], menu: ['Users', Users] },
  { path: '/account', component: AccountScreen },
];
