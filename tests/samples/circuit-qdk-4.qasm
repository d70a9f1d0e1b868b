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
// ketzero state: 00
// ketzero blocks: 2
// ketzero faults: 1
// ketzero options: --method auto --encoder-method search --solver auto --branches best --mode deterministic --minimize cnots --hooks best --effort 1 --seed 0 --record --circuit FILE --rounds 0 --recovery software
// ketzero gadget: circuit
// ketzero rounds: 0
// ketzero recovery: software
// ketzero record: yes
// ketzero circuit: program
// ketzero circuit: qubits q[2]
// ketzero circuit: bits late[1], c[2]
// ketzero circuit: h q[0]
// ketzero circuit: barrier q[0], q[1]
// ketzero circuit: cx q[0], q[1]
// ketzero circuit: measure q[0] -> c[1]
// ketzero circuit: if and(not(c[0]), c[1]) {
// ketzero circuit: x q[1]
// ketzero circuit: }
// ketzero circuit: measure q[1] -> late[0]
// ketzero logical-readout: z 4 5 6 7 8 9 10
// ketzero logical-readout: z 11 12 13 14 15 16 17
// ketzero logical-bit: 4 5 6
// ketzero logical-bit: 11 12 13
// ketzero method: 0: folded into the preparation
// ketzero method: 1: barrier
// ketzero method: 2: transversal CNOT
// ketzero method: 3: readout in the Z basis
// ketzero method: 4: Pauli frame
// ketzero method: 5: readout in the Z basis
// ketzero data: 0 1 2 3 4 5 6 7 8 9 10 11 12 13

qubit[14] data;
qubit[2] anc;
bit[1] s0_alarm1;
bool s0_syndrome_0 = false;
bit[1] s1_alarm1;
bool s1_syndrome_0 = false;
bit[7] s4_z;
bit[7] s5_z;

// Line 5: h q[0]: folded into the preparation

// Checked attempt
h data[0];
h data[3];
h data[5];
h data[6];
cx data[5], data[2];
cx data[6], data[4];
cx data[2], data[6];
cx data[0], data[2];
reset anc[0];
h anc[0];
cx anc[0], data[5];
cx anc[0], data[1];
cx data[3], anc[0];
cx anc[0], data[6];
cx data[4], data[1];
cx data[2], data[1];
cx anc[0], data[2];
h anc[0];
s0_alarm1[0] = measure anc[0];
if (s0_alarm1[0]) {
  // Correct Z errors
  reset anc[0];
  h anc[0];
  cx anc[0], data[2];
  cx anc[0], data[4];
  cx anc[0], data[5];
  h anc[0];
  s0_syndrome_0 = measure anc[0];
  if (s0_syndrome_0) {
    z data[2];
  }
}

// Checked attempt
h data[8];
h data[9];
h data[11];
cx data[9], data[12];
cx data[11], data[13];
cx data[13], data[9];
cx data[9], data[7];
reset anc[1];
cx data[12], anc[1];
cx data[8], anc[1];
cx anc[1], data[10];
cx data[13], anc[1];
cx data[8], data[11];
cx data[8], data[9];
cx data[9], anc[1];
s1_alarm1[0] = measure anc[1];
if (s1_alarm1[0]) {
  // Correct X errors
  reset anc[1];
  cx data[9], anc[1];
  cx data[11], anc[1];
  cx data[12], anc[1];
  s1_syndrome_0 = measure anc[1];
  if (s1_syndrome_0) {
    x data[9];
  }
}

// Line 6: barrier q[0], q[1]
barrier data[0], data[1], data[2], data[3], data[4], data[5], data[6], data[7], data[8], data[9], data[10], data[11], data[12], data[13];

// Line 7: cx q[0], q[1]: transversal CNOT
cx data[0], data[7];
cx data[1], data[8];
cx data[2], data[9];
cx data[3], data[10];
cx data[4], data[11];
cx data[5], data[12];
cx data[6], data[13];

// Line 8: measure q[0]: readout in the Z basis
s4_z[0] = measure data[0];
s4_z[1] = measure data[1];
s4_z[2] = measure data[2];
s4_z[3] = measure data[3];
s4_z[4] = measure data[4];
s4_z[5] = measure data[5];
s4_z[6] = measure data[6];

// Line 9: conditional Pauli q[1]: Pauli frame

// Line 10: measure q[1]: readout in the Z basis
s5_z[0] = measure data[7];
s5_z[1] = measure data[8];
s5_z[2] = measure data[9];
s5_z[3] = measure data[10];
s5_z[4] = measure data[11];
s5_z[5] = measure data[12];
s5_z[6] = measure data[13];
