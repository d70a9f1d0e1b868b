; ketzero format: 4
; ketzero version: 0.2.0
; ketzero code: 8_3_2
; ketzero check: +XXXXXXXX
; ketzero check: +ZZZZIIII
; ketzero check: +IIIIZZZZ
; ketzero check: +ZZIIZZII
; ketzero check: +ZIZIZIZI
; ketzero logical-x: +XIXIXIXI
; ketzero logical-x: +XXIIXXII
; ketzero logical-x: +XXXXIIII
; ketzero logical-z: +ZZIIIIII
; ketzero logical-z: +ZIZIIIII
; ketzero logical-z: +ZIIIZIII
; ketzero state: ccz
; ketzero blocks: 1
; ketzero faults: 1
; ketzero options: --method heuristic --encoder-method search --solver auto --branches best --mode postselect --minimize cnots --hooks best --effort 1 --seed 0
; ketzero data: 0 1 2 3 4 5 6 7
; ketzero postselect: 0 1

; ModuleID = 'ketzero'
source_filename = "ketzero"

@0 = internal constant [10 x i8] c"alarm1[0]\00"
@1 = internal constant [10 x i8] c"alarm1[1]\00"

define i64 @main() #0 {
entry:
  call void @__quantum__rt__initialize(ptr null)
  call void @__quantum__qis__h__body(ptr null)
  call void @__quantum__qis__h__body(ptr inttoptr (i64 3 to ptr))
  call void @__quantum__qis__h__body(ptr inttoptr (i64 4 to ptr))
  call void @__quantum__qis__reset__body(ptr inttoptr (i64 8 to ptr))
  call void @__quantum__qis__h__body(ptr inttoptr (i64 8 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 8 to ptr), ptr inttoptr (i64 7 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 3 to ptr), ptr inttoptr (i64 7 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 7 to ptr), ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__cnot__body(ptr null, ptr inttoptr (i64 7 to ptr))
  call void @__quantum__qis__cnot__body(ptr null, ptr inttoptr (i64 6 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 6 to ptr), ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 4 to ptr), ptr inttoptr (i64 8 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 8 to ptr), ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 8 to ptr), ptr null)
  call void @__quantum__qis__reset__body(ptr inttoptr (i64 9 to ptr))
  call void @__quantum__qis__h__body(ptr inttoptr (i64 9 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 9 to ptr), ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 5 to ptr), ptr inttoptr (i64 8 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 8 to ptr), ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 3 to ptr), ptr inttoptr (i64 8 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 4 to ptr), ptr inttoptr (i64 9 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 9 to ptr), ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 7 to ptr), ptr inttoptr (i64 9 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 8 to ptr), ptr inttoptr (i64 6 to ptr))
  call void @__quantum__qis__cnot__body(ptr inttoptr (i64 8 to ptr), ptr inttoptr (i64 9 to ptr))
  call void @__quantum__qis__h__body(ptr inttoptr (i64 8 to ptr))
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 9 to ptr), ptr null)
  call void @__quantum__qis__mz__body(ptr inttoptr (i64 8 to ptr), ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__t__adj(ptr null)
  call void @__quantum__qis__t__body(ptr inttoptr (i64 1 to ptr))
  call void @__quantum__qis__t__body(ptr inttoptr (i64 2 to ptr))
  call void @__quantum__qis__t__adj(ptr inttoptr (i64 3 to ptr))
  call void @__quantum__qis__t__body(ptr inttoptr (i64 4 to ptr))
  call void @__quantum__qis__t__adj(ptr inttoptr (i64 5 to ptr))
  call void @__quantum__qis__t__adj(ptr inttoptr (i64 6 to ptr))
  call void @__quantum__qis__t__body(ptr inttoptr (i64 7 to ptr))
  call void @__quantum__rt__array_record_output(i64 2, ptr @0)
  call void @__quantum__rt__result_record_output(ptr null, ptr @0)
  call void @__quantum__rt__result_record_output(ptr inttoptr (i64 1 to ptr), ptr @1)
  ret i64 0
}

declare void @__quantum__rt__initialize(ptr)

declare void @__quantum__qis__h__body(ptr)

declare void @__quantum__qis__reset__body(ptr) #1

declare void @__quantum__qis__cnot__body(ptr, ptr)

declare void @__quantum__qis__mz__body(ptr, ptr writeonly) #1

declare void @__quantum__qis__t__adj(ptr)

declare void @__quantum__qis__t__body(ptr)

declare void @__quantum__rt__array_record_output(i64, ptr)

declare void @__quantum__rt__result_record_output(ptr, ptr)

attributes #0 = { "entry_point" "output_labeling_schema"="labeled" "qir_profiles"="adaptive_profile" "required_num_qubits"="10" "required_num_results"="2" }
attributes #1 = { "irreversible" }

!llvm.module.flags = !{!0, !1, !2, !3}

!0 = !{i32 1, !"qir_major_version", i32 2}
!1 = !{i32 7, !"qir_minor_version", i32 0}
!2 = !{i32 1, !"dynamic_qubit_management", i1 false}
!3 = !{i32 1, !"dynamic_result_management", i1 false}
