import { keyword, type Kind } from './kind.js';
import { classes, name, range, word } from './values.js';

export const OFFLOAD = {
  spelling: 'OFFLOAD',
  help: 'A device that writes or reads an archive. It selects by its own keywords, and with none set writes the whole spool',
  message: '$HASP882',
  authority: 'system',
  names: { pattern: /^[1-8]$/, syntax: 'n', always: [...'12345678'], fixed: true },
  keywords: {
    DSNAME: keyword(
      'DSName',
      name(/^(?:[A-Z0-9@#$][A-Z0-9@#$.-]{0,43})?$/, 'name'),
      '',
      "The archive's name in the offload folder",
    ),
    JOBNAME: keyword('JOBname', name(), '', 'The job name'),
    CREATOR: keyword('CReator', name(), '', 'The owner'),
    RANGE: keyword('RANGE', range, [1, null], 'Job numbers'),
    QUEUE: keyword('Queue', classes(1), [], 'Jobs with output in one of these classes'),
    DISP: keyword(
      'DISP',
      word('Keep', 'Delete'),
      'KEEP',
      'Whether selected jobs that have ended are purged once the archive is on disk',
    ),
  },
  lacking: 'ARCHIVE CRTIME LABEL PROTECT RETPD TRACE UNIT VALIDATE VOLS WS',
} satisfies Kind;
