import { fromJes3 } from './jes3.js';
import { parseCommand } from './parse.js';

it.each([
  ['*I,J=5', 'DJQ(5)'],
  ['*inquiry j=(JOB00005,pay*),e', 'DJQ(00005,PAY*),LONG'],
  ['*I Q,C=B,H', 'DJQ*,Q=XEQ,CLASS=B,HOLD=YES'],
  ['*I,A', 'DA'],
  ['*I,B', 'DQ'],
  ['*I,D,D=PRT1', 'DU,PRT1'],
  ['*I,N', 'DG'],
  ['*I,N,ID=PAY,LIST', 'DG(PAY),JOBS'],
  ['*I,U,Q=HOLD,CL=A,W=EXT', 'DOJQ(*),HELD,Q=A,W=EXT'],
  ['*F,J=5,H', 'HJQ(5)'],
  ['*F J=5,R', 'AJQ(5)'],
  ['*F,J=5,C', 'CJQ(5)'],
  ['*F,J=5,RUN', 'SJQ(5)'],
  ['*MODIFY,J=5,P=12,C=B', 'TJQ(5),P=12,C=B'],
  ['*F,N,ID=PAY,R', 'AG(PAY)'],
  ['*F,N,ID=PAY,F', 'CG(PAY),FLUSH'],
  ['*F,N,ID=PAY,J=5,D', 'TG(PAY),JOB=5,NHOLD=-1'],
  ['*F,N,ID=PAY,J=5,H', 'HJQ(5),JOBGROUP=PAY'],
  ['*F,U,J=5,CL=A,NCL=B,ND=RMT1', 'TOJQ(5),READY,/Q=A,Q=B,R=RMT1'],
  ['*F,U,Q=HOLD,J=5,NQ=WTR', 'TOJQ(5),HELD,OUTDISP=WRITE'],
  ['*F,U,J=5,CL=A,CANCEL', 'POJQ(5),READY,Q=A'],
  ['*S PRT1', 'SPRT1'],
  ['*X,WTR,OUT=PRT1', 'SPRT1'],
  ['*R,PRT1', 'IPRT1'],
  ['*R,PRT1,J', 'EPRT1'],
  ['*R,PRT1,R=-5P', 'BPRT1,5'],
  ['*C,PRT1,J', 'CPRT1'],
  ['*C,PRT1', 'PPRT1'],
  ['*V,PRT1,OFF', 'PPRT1'],
])('%s is $%s', (line, expected) => {
  expect(fromJes3(line)).toBe(expected);
  const { action, operands } = parseCommand(expected);
  expect(() => action.vet?.(operands)).not.toThrow();
});

it.each([
  ['*F,U,J=5,GT=PRT,CANCEL', 'GT=PRT IS NOT SUPPORTED'],
  ['*F,J=5', 'NEEDS H, R'],
  ['*F,U,J=5', 'NEEDS A CHANGE'],
  ['*S', 'NEEDS A DEVICE'],
  ['*DUMP', '*DUMP IS NOT SUPPORTED'],
])('%s is refused', (line, expected) => {
  expect(() => fromJes3(line)).toThrow(expected);
});
