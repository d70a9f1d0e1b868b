OPENQASM 2.0;
include "hqslib1.inc";
// ketzero format: 4
// ketzero version: 0.2.0
// ketzero code: steane
// ketzero check: +XXIIXXI
// ketzero check: +XIXIXIX
// ketzero check: +IIIXXXX
// ketzero check: +ZZIIZZI
// ketzero check: +ZIZIZIZ
// ketzero check: +IIIZZZZ
// ketzero logical-x: +XXXIIII
// ketzero logical-z: +ZZZIIII
// ketzero state: t
// ketzero blocks: 1
// ketzero faults: 1
// ketzero target: ion-qccd
// ketzero options: --method heuristic --encoder-method search --solver auto --branches best --mode postselect --minimize cnots --hooks best --effort 1 --seed 0
// ketzero data: 0 1 2 3 4 5 6
// ketzero postselect: c[0] c[1] c[2] c[3] c[4]

qreg data[7];
qreg anc[3];
creg c[5];

// Checked attempt
reset anc[0];
U1q(pi/2, pi/2) anc[0];
U1q(pi/2, pi) data[0];
RZZ(pi/2) anc[0], data[0];
U1q(pi/2, pi/2) data[0];
U1q(pi/2, 0) data[1];
RZZ(pi/2) data[0], data[1];
U1q(pi/2, pi) data[2];
rz(-pi/4) data[2];
U1q(pi/2, 0) anc[0];
RZZ(pi/2) data[2], anc[0];
U1q(pi/2, 0) data[5];
RZZ(pi/2) data[5], anc[0];
reset anc[1];
U1q(pi/2, pi/2) anc[1];
U1q(pi/2, pi/2) data[2];
RZZ(pi/2) anc[1], data[2];
U1q(pi/2, 0) data[3];
RZZ(pi/2) anc[1], data[3];
RZZ(pi/2) anc[1], data[1];
U1q(pi/2, 0) anc[0];
RZZ(pi/2) anc[0], data[3];
reset anc[2];
U1q(pi/2, 3*pi/2) data[6];
U1q(pi/2, pi/2) anc[2];
RZZ(pi/2) data[6], anc[2];
U1q(pi/2, pi) data[2];
RZZ(pi/2) data[2], anc[2];
U1q(pi/2, 0) data[4];
U1q(pi/2, pi) data[6];
RZZ(pi/2) data[4], data[6];
U1q(pi/2, 0) anc[1];
RZZ(pi/2) data[4], anc[1];
RZZ(pi/2) data[5], anc[1];
RZZ(pi/2) data[0], data[6];
U1q(pi/2, pi/2) anc[2];
RZZ(pi/2) anc[2], data[6];
U1q(pi/2, 0) anc[2];
measure anc[2] -> c[0];
U1q(pi/2, 3*pi/2) data[6];
U1q(pi/2, pi/2) anc[0];
RZZ(pi/2) data[6], anc[0];
U1q(pi/2, 0) anc[0];
U1q(pi/2, pi/2) data[2];
RZZ(pi/2) anc[0], data[2];
U1q(pi/2, 0) anc[1];
U1q(pi/2, pi/2) anc[0];
RZZ(pi/2) anc[1], anc[0];
U1q(pi/2, pi) anc[0];
measure anc[0] -> c[1];
U1q(pi/2, pi/2) data[0];
RZZ(pi/2) anc[1], data[0];
U1q(pi/2, pi) anc[1];
measure anc[1] -> c[2];

// Measure the transversal Clifford that fixes the state
reset anc[2];
reset anc[0];
U1q(pi/2, pi/2) anc[2];
U1q(pi/2, pi/2) anc[0];
RZZ(pi/2) anc[2], anc[0];
U1q(pi/4, pi/2) data[1];
RZZ(pi/2) anc[2], data[1];
U1q(pi/4, 3*pi/2) data[3];
U1q(pi/2, 0) anc[0];
RZZ(pi/2) anc[0], data[3];
rz(pi/4) data[4];
U1q(pi/2, 0) data[4];
RZZ(pi/2) anc[2], data[4];
rz(pi/4) data[6];
U1q(pi/2, pi) data[6];
RZZ(pi/2) anc[0], data[6];
U1q(pi/4, 3*pi/2) data[2];
RZZ(pi/2) anc[2], data[2];
rz(pi/4) data[5];
U1q(pi/2, 0) data[5];
RZZ(pi/2) anc[0], data[5];
U1q(pi/4, pi/2) data[0];
RZZ(pi/2) anc[2], data[0];
U1q(pi/2, pi/2) anc[0];
RZZ(pi/2) anc[2], anc[0];
U1q(pi/2, 0) anc[0];
measure anc[0] -> c[4];
U1q(pi/2, 3*pi/2) anc[2];
measure anc[2] -> c[3];
U1q(pi/2, 3*pi/2) data[0];
rz(-pi/4) data[0];
U1q(pi/2, 3*pi/2) data[1];
rz(-pi/4) data[1];
U1q(pi/2, pi/2) data[2];
rz(-pi/4) data[2];
U1q(pi/2, 3*pi/2) data[3];
rz(pi/4) data[3];
U1q(pi/2, 3*pi/2) data[4];
rz(pi/4) data[4];
U1q(pi/2, 3*pi/2) data[5];
rz(pi/4) data[5];
U1q(pi/2, pi/2) data[6];
rz(pi/4) data[6];
