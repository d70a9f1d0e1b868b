OPENQASM 3.0;
include "stdgates.inc";
// ketzero format: 3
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
// ketzero gadget: memory
// ketzero rounds: 1
// ketzero recovery: software
// ketzero record: yes
// ketzero readout: Z
// ketzero logical-bit: 3 4 5 17 18 19
// ketzero data: 14 15 16 17 18 19 20
// ketzero postselect: c[0] c[1] c[2]

qubit[22] q;
bit[24] c;
reset q[0];
reset q[1];
reset q[2];
reset q[3];
reset q[4];
reset q[5];
reset q[6];
reset q[21];

// Encoder
h q[0];
h q[1];
h q[3];
cx q[1], q[5];
cx q[0], q[4];
cx q[3], q[1];
cx q[0], q[2];
cx q[5], q[6];
cx q[0], q[6];
cx q[1], q[2];
cx q[3], q[4];

// Checks for X errors
reset q[21];
cx q[1], q[21];
cx q[4], q[21];
cx q[6], q[21];
c[0] = measure q[21];
reset q[7];
reset q[8];
reset q[9];
reset q[10];
reset q[11];
reset q[12];
reset q[13];
reset q[21];

// Encoder
h q[7];
h q[11];
h q[12];
h q[13];
cx q[12], q[8];
cx q[13], q[10];
cx q[12], q[13];
cx q[7], q[9];
cx q[13], q[9];
cx q[7], q[8];
cx q[11], q[10];
cx q[11], q[7];

// Checks for Z errors
reset q[21];
h q[21];
cx q[21], q[9];
cx q[21], q[11];
cx q[21], q[12];
h q[21];
c[1] = measure q[21];
reset q[14];
reset q[15];
reset q[16];
reset q[17];
reset q[18];
reset q[19];
reset q[20];
reset q[21];

// Encoder
h q[14];
h q[15];
h q[17];
cx q[15], q[19];
cx q[14], q[18];
cx q[17], q[15];
cx q[14], q[16];
cx q[19], q[20];
cx q[14], q[20];
cx q[15], q[16];
cx q[17], q[18];

// Checks for X errors
reset q[21];
cx q[15], q[21];
cx q[18], q[21];
cx q[20], q[21];
c[2] = measure q[21];
cx q[7], q[14];
cx q[8], q[15];
cx q[9], q[16];
cx q[10], q[17];
cx q[11], q[18];
cx q[12], q[19];
cx q[13], q[20];
cx q[0], q[7];
cx q[1], q[8];
cx q[2], q[9];
cx q[3], q[10];
cx q[4], q[11];
cx q[5], q[12];
cx q[6], q[13];
h q[0];
h q[1];
h q[2];
h q[3];
h q[4];
h q[5];
h q[6];
c[3] = measure q[7];
c[4] = measure q[8];
c[5] = measure q[9];
c[6] = measure q[10];
c[7] = measure q[11];
c[8] = measure q[12];
c[9] = measure q[13];
c[10] = measure q[0];
c[11] = measure q[1];
c[12] = measure q[2];
c[13] = measure q[3];
c[14] = measure q[4];
c[15] = measure q[5];
c[16] = measure q[6];

// Data readout in the Z basis
c[17] = measure q[14];
c[18] = measure q[15];
c[19] = measure q[16];
c[20] = measure q[17];
c[21] = measure q[18];
c[22] = measure q[19];
c[23] = measure q[20];
