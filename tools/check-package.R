# The steps of tools/check.R that install the package and run it.

#' Make sure of every R package that the package, its tests and its linter use
need_check_packages <- function() {
  need_compiler()
  need_packages(c("Depends", "Imports", "LinkingTo", "Suggests", "Config/Needs/check"))
}

#' Build the package and check it as CRAN does
#'
#' @param folder A string, the path of the folder in which to leave `gab.Rcheck`.
#' @return `TRUE` if the check gave no error, no warning and only harmless notes.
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

#' Flag all errors, warnings and notes, but for the notes on installed size and a new submission
#'
#' @param findings A data frame from `tools::check_packages_in_dir_details()`.
is_fault <- function(findings) {
  only_new <- grepl("^Maintainer: [^\n]*\\s+New submission$", findings$Output)
  harmless <- only_new | findings$Check == "installed package size"
  findings$Status %in% c("ERROR", "FAILURE", "WARNING") | (findings$Status == "NOTE" & !harmless)
}

#' Run all the tests, those that CRAN skips included, on the installed package
#'
#' They run in a process of their own, so a crash is one more failure.
#'
#' @param lib A string, the path of a library. The package is installed there unless it already is.
#' @param filter A string, a pattern for the names of test files, or `NA` for all.
#' @return A logical vector: one flag for each expectation, and one for the run as a whole.
run_tests <- function(lib, filter = NA) {
  need_check_packages()
  if (!dir.exists(file.path(lib, "gab"))) {
    dir.create(lib, showWarnings = FALSE)
    install_checkout(lib)
  }
  outcomes <- callr::r(
    test_outcomes, list(if (!is.na(filter)) filter),
    libpath = c(lib, .libPaths()), env = c(NOT_CRAN = "true"), show = TRUE, stderr = "2>&1"
  )
  passed <- outcomes[outcomes %in% c("success", "failure", "error")] == "success"
  if (length(passed) == 0) {
    stop("No test ran.", call. = FALSE)
  }
  c(passed, all(passed))
}

#' Run the tests in this process
#'
#' @param filter A string, or `NULL`.
#' @return A character vector with the outcome of each expectation: `"success"`, `"skip"`, ...
test_outcomes <- function(filter) {
  grDevices::pdf(NULL)
  tests <- testthat::test_dir(
    "tests/testthat", filter,
    package = "gab", load_package = "installed", reporter = "summary", stop_on_failure = FALSE
  )
  expectations <- unlist(lapply(tests, `[[`, "results"), recursive = FALSE)
  vapply(expectations, function(result) sub("^expectation_", "", class(result)[1]), "")
}
