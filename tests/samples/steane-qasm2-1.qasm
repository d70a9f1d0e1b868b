OPENQASM 2.0;
include "hqslib1.inc";
// ketzero format: 1
// ketzero code: steane
// ketzero check: +XXIIXXI
// ketzero check: +XIXIXIX
// ketzero check: +IIIXXXX
// ketzero check: +ZZIIZZI
// ketzero check: +ZIZIZIZ
// ketzero check: +IIIZZZZ
// ketzero logical-x: +XXXIIII
// ketzero logical-z: +ZZZIIII
// ketzero state: 0
// ketzero faults: 1
// ketzero data: 0 1 2 3 4 5 6

qreg data[7];
qreg anc[1];
creg c[2];
creg guard[1];

// Encoder
h data[0];
h data[1];
h data[3];
cx data[1], data[5];
cx data[0], data[4];
cx data[3], data[1];
cx data[0], data[2];
cx data[5], data[6];
cx data[0], data[6];
cx data[1], data[2];
cx data[3], data[4];

// Checks for X errors
reset anc[0];
cx data[1], anc[0];
cx data[4], anc[0];
cx data[6], anc[0];
measure anc[0] -> c[0];
  // Correct X errors
  if(c[0]==1) reset anc[0];
  if(c[0]==1) cx data[2], anc[0];
  if(c[0]==1) cx data[3], anc[0];
  if(c[0]==1) cx data[6], anc[0];
  if(c[0]==1) measure anc[0] -> c[1];
  guard[0] = c[0] & c[1];
    if(guard[0]==1) x data[6];
