/** What a route can ask for. Every user has `read`, which reaches the user's own output and what is granted. */
export type Permission =
  | 'read'
  | 'readAll'
  | 'submit'
  | 'submitForOthers'
  | 'browse'
  | 'sapi'
  | 'control'
  | 'display'
  | 'devices'
  | 'system'
  | 'allDataSets'
  | 'manageUsers'
  | 'audit';

const OPERATOR: Permission[] = [
  'read',
  'readAll',
  'submit',
  'submitForOthers',
  'browse',
  'sapi',
  'control',
  'display',
  'devices',
  'system',
  'allDataSets',
];

const DISPLAY: Permission[] = ['read', 'readAll', 'display'];

const PERMISSIONS = {
  viewer: ['read'],
  submitter: ['read', 'submit'],
  browser: ['read', 'browse'],
  writer: ['read', 'readAll', 'browse', 'sapi'],
  // JES2's levels of console authority. An operator has them all.
  display: DISPLAY,
  job: [...DISPLAY, 'control'],
  device: [...DISPLAY, 'devices'],
  system: [...DISPLAY, 'system'],
  operator: OPERATOR,
  admin: [...OPERATOR, 'manageUsers', 'audit'],
} satisfies Record<string, Permission[]>;

export type Role = keyof typeof PERMISSIONS;
export const ROLES = Object.keys(PERMISSIONS) as Role[];

/** Lets a user read others' output that fits all three patterns. */
export interface ReadGrant {
  id: string;
  owner: string;
  jobname: string;
  /** The output's class. */
  class: string;
}

/** The way by which somebody has come. */
export interface Origin {
  via: 'http' | 'web' | 'zosmf' | 'sapi' | 'link' | 'ftp' | 'lpd' | 'rje' | 'nje' | 'job' | 'host';
  address: string;
  /** The command that they have issued. */
  command?: string;
}

export interface User {
  name: string;
  roles: Role[];
  grants?: ReadGrant[];
  /** Missing for what the host does in a user's name: a job, or an automatic command. */
  from?: Origin;
}

/** What of a user is shown. */
export const shown = ({ name, roles }: User): User => ({ name, roles });

/** The operator of an RJE workstation. A user who merely has the same name is none. */
export interface RemoteUser extends User {
  remote: string;
}

/** The number of the remote that a user speaks for. */
export const remoteOf = (user: User): string | undefined => (user as Partial<RemoteUser>).remote;

export function rolesWith(permission: Permission): Role[] {
  return ROLES.filter((role) => (PERMISSIONS[role] as Permission[]).includes(permission));
}

export const permissionsOf = ({ roles }: User): Permission[] => [
  ...new Set(roles.flatMap((role): Permission[] => PERMISSIONS[role])),
];

/** The one authorisation check. */
export function may(user: User, permission: Permission): boolean {
  return rolesWith(permission).some((role) => user.roles.includes(role));
}

/** Owns the jobs that the host makes itself. */
export const HOST_USER: User = { name: 'SPOOLGATE', roles: [] };
