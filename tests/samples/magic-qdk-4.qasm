OPENQASM 3.0;
include "stdgates.inc";
// ketzero format: 4
// ketzero version: 0.2.0
// ketzero code: 8_3_2
// ketzero check: +XXXXXXXX
// ketzero check: +ZZZZIIII
// ketzero check: +IIIIZZZZ
// ketzero check: +ZZIIZZII
// ketzero check: +ZIZIZIZI
// ketzero logical-x: +XIXIXIXI
// ketzero logical-x: +XXIIXXII
// ketzero logical-x: +XXXXIIII
// ketzero logical-z: +ZZIIIIII
// ketzero logical-z: +ZIZIIIII
// ketzero logical-z: +ZIIIZIII
// ketzero state: ccz
// ketzero blocks: 1
// ketzero faults: 1
// ketzero options: --method heuristic --encoder-method search --solver auto --branches best --mode postselect --minimize cnots --hooks best --effort 1 --seed 0
// ketzero data: 0 1 2 3 4 5 6 7
// ketzero postselect: alarm1[0] alarm1[1]

qubit[8] data;
qubit[2] anc;
bit[2] alarm1;

// Checked attempt
h data[0];
h data[3];
h data[4];
reset anc[0];
h anc[0];
cx anc[0], data[7];
cx data[3], data[7];
cx data[7], data[2];
cx data[0], data[7];
cx data[0], data[6];
cx data[6], data[5];
cx data[4], anc[0];
cx anc[0], data[1];
cx anc[0], data[0];
reset anc[1];
h anc[1];
cx anc[1], data[5];
cx data[5], anc[0];
cx anc[0], data[2];
cx data[3], anc[0];
cx data[4], anc[1];
cx anc[1], data[1];
cx data[7], anc[1];
cx anc[0], data[6];
cx anc[0], anc[1];
h anc[0];
alarm1[0] = measure anc[1];
alarm1[1] = measure anc[0];

// Transversal T
tdg data[0];
t data[1];
t data[2];
tdg data[3];
t data[4];
tdg data[5];
tdg data[6];
t data[7];
