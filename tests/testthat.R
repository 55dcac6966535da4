library(testthat)
library(gab)

# tools/check.R sets this variable, because it runs the tests in a step of their own.
if (Sys.getenv("GAB_SKIP_TESTS") != "true") {
  test_check("gab")
}
