# The steps of tools/check.R that install the package and run it.

need_check_packages <- function() {
  need_compiler()
  need_packages(c("Depends", "Imports", "LinkingTo", "Suggests", "Config/Needs/check"))
}

# Checks the package as CRAN does, without running the tests, and leaves gab.Rcheck in `folder`.
check_package <- function(folder) {
  need_programs(c("pandoc", "qpdf"))
  need_check_packages()
  # Leave out the checks that need a web site or HTML Tidy, so every machine gives one verdict.
  default_variables(
    `_R_CHECK_CRAN_INCOMING_REMOTE_` = "false",
    `_R_CHECK_SYSTEM_CLOCK_` = "false",
    `_R_CHECK_RD_VALIDATE_RD2HTML_` = "false",
    `_R_CHECK_XREFS_REPOSITORIES_` = paste(cran_repositories(), collapse = " ")
  )
  ignore_timings()
  # run_tests() runs the tests. With --no-tests, their dependencies would go unchecked too.
  Sys.setenv(GAB_SKIP_TESTS = "true")
  options <- c("--as-cran", if (!nzchar(Sys.which("pdflatex"))) "--no-manual")
  tarball <- build_tarball()
  finished <- in_folder(folder, run(r_program(), c("CMD", "check", options, tarball)))

  findings <- tools::check_packages_in_dir_details(folder)
  faults <- findings[is_fault(findings), ]
  writeLines(sprintf("%s in \"checking %s\"", faults$Status, faults$Check))
  if (any(grepl("can be installed", faults$Check))) {
    writeLines(readLines(file.path(folder, "gab.Rcheck", "00install.out")))
  }
  finished && nrow(faults) == 0
}

# Lifts each limit on time, even one that the user has set. --as-cran overrides none of these.
ignore_timings <- function() {
  timed <- c("EXAMPLE", "TEST", "VIGNETTE", "INSTALL")
  thresholds <- c(
    "_R_CHECK_EXAMPLE_TIMING_THRESHOLD_",
    sprintf("_R_CHECK_%s_TIMING_CPU_TO_ELAPSED_THRESHOLD_", timed)
  )
  do.call(Sys.setenv, as.list(stats::setNames(rep("1e9", length(thresholds)), thresholds)))
  Sys.unsetenv(grep("^_R_CHECK_.*ELAPSED_TIMEOUT_$", names(Sys.getenv()), value = TRUE))
}

# Flags every error, warning and note, except the notes on installed size and a new submission.
is_fault <- function(findings) {
  only_new <- grepl("^Maintainer: [^\n]*\\s+New submission$", findings$Output)
  harmless <- only_new | findings$Check == "installed package size"
  findings$Status %in% c("ERROR", "FAILURE", "WARNING") | (findings$Status == "NOTE" & !harmless)
}

# One flag for each expectation, and one for the run. The package is installed in `lib` if need be.
run_tests <- function(lib, filter = NA) {
  need_check_packages()
  if (!dir.exists(file.path(lib, "gab"))) {
    dir.create(lib, showWarnings = FALSE)
    install_checkout(lib)
  }
  # The tests that CRAN skips run too, but under CRAN's rules for cores and for && and ||.
  variables <- c(
    NOT_CRAN = "true", `_R_CHECK_LIMIT_CORES_` = "true", `_R_CHECK_LENGTH_1_LOGIC2_` = "true"
  )
  # In a process of their own, a crash is one more failure.
  outcomes <- callr::r(
    test_outcomes, list(if (!is.na(filter)) filter),
    libpath = c(lib, .libPaths()), env = variables, show = TRUE, stderr = "2>&1"
  )
  passed <- outcomes[outcomes %in% c("success", "failure", "error")] == "success"
  if (length(passed) == 0) {
    stop("No test ran.", call. = FALSE)
  }
  c(passed, all(passed))
}

# The outcome of each expectation: "success", "skip" and so on.
test_outcomes <- function(filter) {
  grDevices::pdf(NULL)
  tests <- testthat::test_dir(
    "tests/testthat", filter,
    package = "gab", load_package = "installed", reporter = "summary", stop_on_failure = FALSE
  )
  expectations <- unlist(lapply(tests, `[[`, "results"), recursive = FALSE)
  vapply(expectations, function(result) sub("^expectation_", "", class(result)[1]), "")
}
