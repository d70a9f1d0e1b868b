- id: ketzero-verify
  name: ketzero verify
  description: Prove that quantum programs are right and fault tolerant.
  entry: ketzero verify
  language: python
  files: \.(qasm|stim)$
  # One call for all files, so that there is one summary and one report.
  require_serial: true
