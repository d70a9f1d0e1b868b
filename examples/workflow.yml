# A GitHub Actions workflow for a repository that keeps fault-tolerant programs under programs/.
# Copy it to .github/workflows/, and replace KETZERO_GIT_URL and COMMIT with your source of ketzero.
name: Verify programs
on: [push, pull_request]
permissions:
  contents: read
jobs:
  verify:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.12"
      - run: pip install "git+KETZERO_GIT_URL@COMMIT"
        env:
          # Verifying needs no machine code. Remove this if the job also runs `ketzero compile`.
          KETZERO_SKIP_KERNELS: "1"
      - run: ketzero verify programs/*.qasm --deterministic --junit report.xml --counterexample found/
      - if: failure()
        uses: actions/upload-artifact@v4
        with:
          name: verification
          path: |
            report.xml
            found/
