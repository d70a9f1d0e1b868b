OPENQASM 3.0;
include "stdgates.inc";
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
// ketzero state: l
// ketzero blocks: 1
// ketzero faults: 1
// ketzero target: ion-qccd
// ketzero options: --method heuristic --encoder-method search --solver auto --branches best --mode deterministic --minimize cnots --hooks best --effort 1 --seed 0
// ketzero readout: Y
// ketzero data: 0 1 2 3 4 5 6

gate U1q(p0, p1) a { rz(-p1) a; rx(p0) a; rz(p1) a; }
gate rzz(p0) a, b { cx a, b; rz(p0) b; cx a, b; }

qubit[7] data;
qubit[2] anc;
bit[9] c;

// Checked attempt
U1q(pi / 2, 0) data[5];
U1q(pi / 2, pi) data[0];
rzz(pi / 2) data[5], data[0];
U1q(pi / 2, pi) data[6];
U1q(pi / 2, 0) data[5];
rzz(pi / 2) data[6], data[5];
reset anc[0];
U1q(pi / 2, pi / 2) anc[0];
U1q(pi / 2, pi / 2) data[2];
rzz(pi / 2) anc[0], data[2];
U1q(pi / 2, 0) data[2];
U1q(pi / 2, pi / 2) data[4];
rzz(pi / 2) data[2], data[4];
U1q(pi / 2, pi / 2) data[4];
U1q(pi / 2, pi / 2) data[3];
rzz(pi / 2) data[4], data[3];
U1q(pi / 2, 0) data[1];
U1q(pi / 2, 0) data[2];
rzz(pi / 2) data[1], data[2];
U1q(pi / 2, pi / 2) data[0];
U1q(pi / 2, 0) anc[0];
rzz(pi / 2) data[0], anc[0];
U1q(pi / 2, pi / 2) data[0];
rzz(pi / 2) data[1], data[0];
U1q(pi / 2, pi) data[4];
U1q(pi / 2, pi) data[6];
rzz(pi / 2) data[4], data[6];
U1q(pi / 2, pi / 2) data[6];
rzz(pi / 2) data[6], data[0];
reset anc[1];
U1q(pi / 2, pi / 2) anc[1];
U1q(pi / 2, pi / 2) data[4];
rzz(pi / 2) anc[1], data[4];
U1q(pi / 2, pi) data[4];
U1q(pi / 2, pi) data[6];
rzz(pi / 2) data[4], data[6];
U1q(pi / 2, 0) data[1];
rzz(pi / 2) anc[1], data[1];
U1q(pi / 2, pi / 2) data[6];
U1q(pi / 2, pi / 2) anc[1];
rzz(pi / 2) data[6], anc[1];
U1q(pi / 2, pi / 2) anc[1];
c[0] = measure anc[1];
U1q(pi / 2, pi / 2) anc[0];
U1q(pi / 2, pi) data[6];
rzz(pi / 2) anc[0], data[6];
U1q(pi / 2, 0) anc[0];
c[1] = measure anc[0];
if (c[0]) {
  // An alarm was raised: start again
  reset data[0];
  reset data[1];
  reset data[2];
  reset data[3];
  reset data[4];
  reset data[5];
  reset data[6];
  // Encoder
  U1q(pi / 2, pi / 2) data[4];
  U1q(pi / 2, 0) data[5];
  rzz(pi / 2) data[4], data[5];
  U1q(pi / 2, pi / 2) data[0];
  U1q(pi / 2, 3 * pi / 2) data[6];
  rzz(pi / 2) data[0], data[6];
  U1q(pi / 2, pi / 2) data[2];
  rzz(pi / 2) data[4], data[2];
  U1q(pi / 2, pi) data[3];
  U1q(pi / 2, pi / 2) data[4];
  rzz(pi / 2) data[3], data[4];
  U1q(pi / 2, pi) data[6];
  rzz(pi / 2) data[6], data[4];
  U1q(pi / 2, pi) data[1];
  U1q(pi / 2, 0) data[0];
  rzz(pi / 2) data[1], data[0];
  U1q(pi / 2, pi / 2) data[0];
  rzz(pi / 2) data[0], data[2];
  U1q(pi / 2, 0) data[0];
  rzz(pi / 2) data[3], data[0];
  U1q(pi / 2, 3 * pi / 2) data[1];
  U1q(pi, pi / 2) data[2];
  U1q(pi / 2, 3 * pi / 2) data[3];
  U1q(pi / 2, 3 * pi / 2) data[4];
  U1q(pi, 3 * pi / 2) data[5];
  U1q(pi / 2, pi / 2) data[6];
} else if (c[1]) {
  // An alarm was raised: start again
  reset data[0];
  reset data[1];
  reset data[2];
  reset data[3];
  reset data[4];
  reset data[5];
  reset data[6];
  // Encoder
  U1q(pi / 2, pi / 2) data[4];
  U1q(pi / 2, 0) data[5];
  rzz(pi / 2) data[4], data[5];
  U1q(pi / 2, pi / 2) data[0];
  U1q(pi / 2, 3 * pi / 2) data[6];
  rzz(pi / 2) data[0], data[6];
  U1q(pi / 2, pi / 2) data[2];
  rzz(pi / 2) data[4], data[2];
  U1q(pi / 2, pi) data[3];
  U1q(pi / 2, pi / 2) data[4];
  rzz(pi / 2) data[3], data[4];
  U1q(pi / 2, pi) data[6];
  rzz(pi / 2) data[6], data[4];
  U1q(pi / 2, pi) data[1];
  U1q(pi / 2, 0) data[0];
  rzz(pi / 2) data[1], data[0];
  U1q(pi / 2, pi / 2) data[0];
  rzz(pi / 2) data[0], data[2];
  U1q(pi / 2, 0) data[0];
  rzz(pi / 2) data[3], data[0];
  U1q(pi / 2, 3 * pi / 2) data[1];
  U1q(pi, pi / 2) data[2];
  U1q(pi / 2, 3 * pi / 2) data[3];
  U1q(pi / 2, 3 * pi / 2) data[4];
  U1q(pi, 3 * pi / 2) data[5];
  U1q(pi / 2, pi / 2) data[6];
}

// Data readout in the Y basis
c[2] = measure data[0];
c[3] = measure data[1];
c[4] = measure data[2];
U1q(pi / 2, pi) data[3];
c[5] = measure data[3];
U1q(pi / 2, pi / 2) data[4];
c[6] = measure data[4];
c[7] = measure data[5];
U1q(pi, pi / 2) data[6];
c[8] = measure data[6];
