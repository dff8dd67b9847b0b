import type { CommandObject } from './object.js';
import { AUTOMATIC_OBJECT } from './objects/automatic.js';
import { DEVICE_OBJECTS } from './objects/devices.js';
import { GROUP_OBJECT } from './objects/groups.js';
import { NODE_OBJECTS } from './objects/network/nodes.js';
import { SENDING_OBJECTS } from './objects/network/sending.js';
import { QUEUE_OBJECTS } from './objects/queue/index.js';
import { REMOTE_OBJECTS } from './objects/remotes.js';
import { RESOURCE_OBJECTS } from './objects/resources.js';
import { SYSTEM_OBJECTS } from './objects/system.js';
import { TARGET_OBJECT } from './objects/targets.js';
import { helpOn } from './reference.js';

/** Every command: each object with its verbs and keywords. The first object that has the verb gets the command. */
export const OBJECTS: readonly CommandObject[] = [
  ...QUEUE_OBJECTS,
  ...REMOTE_OBJECTS,
  ...DEVICE_OBJECTS,
  TARGET_OBJECT,
  AUTOMATIC_OBJECT,
  GROUP_OBJECT,
  ...RESOURCE_OBJECTS,
  ...SYSTEM_OBJECTS,
  ...NODE_OBJECTS,
  ...SENDING_OBJECTS,
  {
    spelling: '',
    help: 'Help',
    keywords: [],
    actions: {
      HELP: {
        authority: 'display',
        own: true,
        operands: '[name]',
        help: 'Lists the objects, or describes one. JES2 has none',
        run: ({ operands }) => Promise.resolve(helpOn(OBJECTS, operands[0]?.text)),
      },
    },
  },
];

/** What JES2 has and this host lacks: objects with any verb, and verbs with any object. */
export const LACKING = {
  objects:
    'ACTivate APPL BUFDef CKPTDef CKPTLOCK CKPTSPACE CNVT CONDef CONNect DEBUG DESTDef DUPJob EXIT FSS GRPDef INITDef INITINFO INPUTDef INTRDR JECLDef JOBPRTY L|LINE|LNE LIMITS LOADmod LOGON MASDef MODULE NETACCT NETSrv OFF OPTSDef OUTPRTY PCE PCEDef PERFDATA PUNCHDef RDI RDR REBLD RECVopts REDIRect REQJOBID SMFDef SRVCLASS SSI SUBMITLIB SUBNET SUBTDef TPDef TRace TRACEDef'.split(
      ' ',
    ),
  verbs: [
    'ACTIVATE',
    'JDDETAILS',
    'JDHISTORY',
    'JDJES',
    'JDMONITOR',
    'JSTOP',
    'POLICY',
    'SUBMIT',
    'VS',
    'ZAPJOB',
  ],
};
