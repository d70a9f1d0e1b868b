; ketzero format: 4
; ketzero version: 0.2.0
; ketzero code: steane
; ketzero check: +XXIIXXI
; ketzero check: +XIXIXIX
; ketzero check: +IIIXXXX
; ketzero check: +ZZIIZZI
; ketzero check: +ZIZIZIZ
; ketzero check: +IIIZZZZ
; ketzero logical-x: +XXXIIII
; ketzero logical-z: +ZZZIIII
; ketzero state: 00
; ketzero blocks: 2
; ketzero faults: 1
; ketzero options: --method auto --encoder-method search --solver auto --branches best --mode deterministic --minimize cnots --hooks best --effort 1 --seed 0 --record --circuit FILE --rounds 0 --recovery software
; ketzero gadget: circuit
; ketzero rounds: 0
; ketzero recovery: software
; ketzero record: yes
; ketzero circuit: program
; ketzero circuit: qubits q[2]
; ketzero circuit: bits late[1], c[2]
; ketzero circuit: h q[0]
; ketzero circuit: barrier q[0], q[1]
; ketzero circuit: cx q[0], q[1]
; ketzero circuit: measure q[0] -> c[1]
; ketzero circuit: if and(not(c[0]), c[1]) {
; ketzero circuit: x q[1]
; ketzero circuit: }
; ketzero circuit: measure q[1] -> late[0]
; ketzero logical-readout: z 4 5 6 7 8 9 10
; ketzero logical-readout: z 11 12 13 14 15 16 17
; ketzero logical-bit: 4 5 6
; ketzero logical-bit: 11 12 13
; ketzero method: 0: folded into the preparation
; ketzero method: 1: barrier
; ketzero method: 2: transversal CNOT
; ketzero method: 3: readout in the Z basis
; ketzero method: 4: Pauli frame
; ketzero method: 5: readout in the Z basis
; ketzero data: 0 1 2 3 4 5 6 7 8 9 10 11 12 13

; ModuleID = 'ketzero'
source_filename = "ketzero"

@0 = internal constant [13 x i8] c"s0_alarm1[0]\00"
@1 = internal constant [15 x i8] c"s0_syndrome[0]\00"
@2 = internal constant [13 x i8] c"s1_alarm1[0]\00"
@3 = internal constant [15 x i8] c"s1_syndrome[0]\00"
@4 = internal constant [8 x i8] c"s4_z[0]\00"
@5 = internal constant [8 x i8] c"s4_z[1]\00"
@6 = internal constant [8 x i8] c"s4_z[2]\00"
@7 = internal constant [8 x i8] c"s4_z[3]\00"
@8 = internal constant [8 x i8] c"s4_z[4]\00"
@9 = internal constant [8 x i8] c"s4_z[5]\00"
@10 = internal constant [8 x i8] c"s4_z[6]\00"
@11 = internal constant [8 x i8] c"s5_z[0]\00"
@12 = internal constant [8 x i8] c"s5_z[1]\00"
@13 = internal constant [8 x i8] c"s5_z[2]\00"
@14 = internal constant [8 x i8] c"s5_z[3]\00"
@15 = internal constant [8 x i8] c"s5_z[4]\00"
@16 = internal constant [8 x i8] c"s5_z[5]\00"
@17 = internal constant [8 x i8] c"s5_z[6]\00"

define i64 @main() #0 {
entry:
  call void @__quantum__rt__initialize(ptr null)
  call void @__quantum__qis__h__body(ptr null)
  call void @__quantum__qis__h__body(ptr inttoptr (i64 3 to ptr))
  call void @__quantum__qis__h__body(ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__h__body(ptr inttoptr (i64 6 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 5 to ptr), ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 6 to ptr), ptr inttoptr (i64 4 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 6 to ptr))
  call void @__quantum__qis__cnot__body(ptr null, ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__reset__body(ptr inttoptr (i64 14 to ptr))
  call void @__quantum__qis__h__body(ptr inttoptr (i64 14 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 14 to ptr), ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 14 to ptr), ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 3 to ptr), ptr inttoptr (i64 14 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 14 to ptr), ptr inttoptr (i64 6 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 4 to ptr), ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 14 to ptr), ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__h__body(ptr inttoptr (i64 14 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 14 to ptr), ptr null)
  %0 = call i1 @__quantum__rt__read_result(ptr null)
  br i1 %0, label %then1, label %join2

then1:                                            ; preds = %entry
  call void @__quantum__qis__reset__body(ptr inttoptr (i64 14 to ptr))
  call void @__quantum__qis__h__body(ptr inttoptr (i64 14 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 14 to ptr), ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 14 to ptr), ptr inttoptr (i64 4 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 14 to ptr), ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__h__body(ptr inttoptr (i64 14 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 14 to ptr), ptr inttoptr (i64 1 to ptr))
  %1 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 1 to ptr))
  br i1 %1, label %then3, label %join4

then3:                                            ; preds = %then1
  call void @__quantum__qis__z__body(ptr inttoptr (i64 2 to ptr))
  br label %join4

join4:                                            ; preds = %then3, %then1
  br label %join2

join2:                                            ; preds = %join4, %entry
  %2 = phi i1 [ %1, %join4 ], [ false, %entry ]
  call void @__quantum__qis__h__body(ptr inttoptr (i64 8 to ptr))
  call void @__quantum__qis__h__body(ptr inttoptr (i64 9 to ptr))
  call void @__quantum__qis__h__body(ptr inttoptr (i64 11 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 9 to ptr), ptr inttoptr (i64 12 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 11 to ptr), ptr inttoptr (i64 13 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 13 to ptr), ptr inttoptr (i64 9 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 9 to ptr), ptr inttoptr (i64 7 to ptr))
  call void @__quantum__qis__reset__body(ptr inttoptr (i64 15 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 12 to ptr), ptr inttoptr (i64 15 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 8 to ptr), ptr inttoptr (i64 15 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 15 to ptr), ptr inttoptr (i64 10 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 13 to ptr), ptr inttoptr (i64 15 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 8 to ptr), ptr inttoptr (i64 11 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 8 to ptr), ptr inttoptr (i64 9 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 9 to ptr), ptr inttoptr (i64 15 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 15 to ptr), ptr inttoptr (i64 2 to ptr))
  %3 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 2 to ptr))
  br i1 %3, label %then5, label %join6

then5:                                            ; preds = %join2
  call void @__quantum__qis__reset__body(ptr inttoptr (i64 15 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 9 to ptr), ptr inttoptr (i64 15 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 11 to ptr), ptr inttoptr (i64 15 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 12 to ptr), ptr inttoptr (i64 15 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 15 to ptr), ptr inttoptr (i64 3 to ptr))
  %4 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 3 to ptr))
  br i1 %4, label %then7, label %join8

then7:                                            ; preds = %then5
  call void @__quantum__qis__x__body(ptr inttoptr (i64 9 to ptr))
  br label %join8

join8:                                            ; preds = %then7, %then5
  br label %join6

join6:                                            ; preds = %join8, %join2
  %5 = phi i1 [ %4, %join8 ], [ false, %join2 ]
  ; Barrier on qubits 0-13
  call void @__quantum__qis__cnot__body(ptr null, ptr inttoptr (i64 7 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 8 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 9 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 3 to ptr), ptr inttoptr (i64 10 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 4 to ptr), ptr inttoptr (i64 11 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 5 to ptr), ptr inttoptr (i64 12 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 6 to ptr), ptr inttoptr (i64 13 to ptr))
  call void @__quantum__qis__mz__body(ptr null, ptr inttoptr (i64 4 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 1 to ptr), ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 2 to ptr), ptr inttoptr (i64 6 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 3 to ptr), ptr inttoptr (i64 7 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 4 to ptr), ptr inttoptr (i64 8 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 5 to ptr), ptr inttoptr (i64 9 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 6 to ptr), ptr inttoptr (i64 10 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 7 to ptr), ptr inttoptr (i64 11 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 8 to ptr), ptr inttoptr (i64 12 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 9 to ptr), ptr inttoptr (i64 13 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 10 to ptr), ptr inttoptr (i64 14 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 11 to ptr), ptr inttoptr (i64 15 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 12 to ptr), ptr inttoptr (i64 16 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 13 to ptr), ptr inttoptr (i64 17 to ptr))
  %6 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 4 to ptr))
  %7 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 5 to ptr))
  %8 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 6 to ptr))
  %9 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 7 to ptr))
  %10 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 8 to ptr))
  %11 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 9 to ptr))
  %12 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 10 to ptr))
  %13 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 11 to ptr))
  %14 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 12 to ptr))
  %15 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 13 to ptr))
  %16 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 14 to ptr))
  %17 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 15 to ptr))
  %18 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 16 to ptr))
  %19 = call i1 @__quantum__rt__read_result(ptr inttoptr (i64 17 to ptr))
  call void @__quantum__rt__array_record_output(i64 18, ptr @0)
  call void @__quantum__rt__bool_record_output(i1 %0, ptr @0)
  call void @__quantum__rt__bool_record_output(i1 %2, ptr @1)
  call void @__quantum__rt__bool_record_output(i1 %3, ptr @2)
  call void @__quantum__rt__bool_record_output(i1 %5, ptr @3)
  call void @__quantum__rt__bool_record_output(i1 %6, ptr @4)
  call void @__quantum__rt__bool_record_output(i1 %7, ptr @5)
  call void @__quantum__rt__bool_record_output(i1 %8, ptr @6)
  call void @__quantum__rt__bool_record_output(i1 %9, ptr @7)
  call void @__quantum__rt__bool_record_output(i1 %10, ptr @8)
  call void @__quantum__rt__bool_record_output(i1 %11, ptr @9)
  call void @__quantum__rt__bool_record_output(i1 %12, ptr @10)
  call void @__quantum__rt__bool_record_output(i1 %13, ptr @11)
  call void @__quantum__rt__bool_record_output(i1 %14, ptr @12)
  call void @__quantum__rt__bool_record_output(i1 %15, ptr @13)
  call void @__quantum__rt__bool_record_output(i1 %16, ptr @14)
  call void @__quantum__rt__bool_record_output(i1 %17, ptr @15)
  call void @__quantum__rt__bool_record_output(i1 %18, ptr @16)
  call void @__quantum__rt__bool_record_output(i1 %19, ptr @17)
  ret i64 0
}

declare void @__quantum__rt__initialize(ptr)

declare void @__quantum__qis__h__body(ptr)

declare void @__quantum__qis__cnot__body(ptr, ptr)

declare void @__quantum__qis__reset__body(ptr) #1

declare void @__quantum__qis__mz__body(ptr, ptr writeonly) #1

declare i1 @__quantum__rt__read_result(ptr)

declare void @__quantum__qis__z__body(ptr)

declare void @__quantum__qis__x__body(ptr)

declare void @__quantum__rt__array_record_output(i64, ptr)

declare void @__quantum__rt__bool_record_output(i1, ptr)

attributes #0 = { "entry_point" "output_labeling_schema"="labeled" "qir_profiles"="adaptive_profile" "required_num_qubits"="16" "required_num_results"="18" }
attributes #1 = { "irreversible" }

!llvm.module.flags = !{!0, !1, !2, !3, !4}

!0 = !{i32 1, !"qir_major_version", i32 2}
!1 = !{i32 7, !"qir_minor_version", i32 0}
!2 = !{i32 1, !"dynamic_qubit_management", i1 false}
!3 = !{i32 1, !"dynamic_result_management", i1 false}
!4 = !{i32 5, !"int_computations", !5}
!5 = !{!"i64"}
