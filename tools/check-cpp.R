# The steps of tools/check.R that read the C++ code. Each returns TRUE if it finds no fault.

#' Compare the layout with .clang-format
check_cpp_format <- function() {
  need_programs("clang-format")
  run_on_each(cpp_files("[.](cpp|h)$"), function(file) {
    c("clang-format", "--dry-run", "--Werror", file)
  })
}

#' Make sure that the generated glue has been through tools/document.R
check_glue <- function() {
  lean <- !any(grepl("RcppEigen.h", readLines("src/RcppExports.cpp"), fixed = TRUE))
  if (!lean) writeLines("src/RcppExports.cpp includes RcppEigen.h. Run `Rscript tools/document.R`.")
  lean
}

#' Apply .clang-tidy to each source file and to the headers of ours that it includes
tidy_cpp <- function() {
  need_programs("clang-tidy")
  flags <- preprocessor_flags()
  run_on_each(cpp_files("[.]cpp$"), function(file) {
    c("clang-tidy", "--quiet", file, "--", "-std=c++17", flags)
  })
}

#' Compile with warnings as errors, optimising because some warnings need the optimiser
compile_cpp_strictly <- function() {
  flags <- c(preprocessor_flags(), "-O2", "-Wall", "-Wextra", "-Wpedantic", "-Werror")
  compiler <- cxx_command()
  folder <- temporary_folder()
  run_on_each(cpp_files("[.]cpp$"), function(file) {
    c(compiler, flags, "-c", file, "-o", file.path(folder, paste0(make.names(file), ".o")))
  })
}

#' List our own C++ files, without the one that Rcpp generates
#'
#' @param pattern A string, a regular expression for file names.
cpp_files <- function(pattern) {
  files <- list.files(c("src", "tools"), pattern, recursive = TRUE, full.names = TRUE)
  setdiff(files, "src/RcppExports.cpp")
}

#' Install the headers that we include, and return flags that find them and mute their warnings
preprocessor_flags <- function() {
  need_compiler()
  need_packages("LinkingTo")
  linked <- file.path(find.package(read_requirements("LinkingTo")$name), "include")
  c("-DNDEBUG", "-Isrc", paste0("-isystem", c(R.home("include"), linked)))
}

#' Run a command on each file, two at a time, and show the output of those that fail
#'
#' @param files A character vector of paths.
#' @param command A function from a path to a character vector: a program and its arguments.
#' @return `TRUE` if every run succeeded.
run_on_each <- function(files, command) {
  results <- parallel::mclapply(
    lapply(files, command), function(words) run_captured(words[1], words[-1]),
    mc.cores = if (.Platform$OS.type == "unix") 2 else 1, mc.preschedule = FALSE
  )
  failures <- Filter(function(result) !isTRUE(result$ok), results)
  for (failure in failures) {
    writeLines(as.character(failure$output))
  }
  length(failures) == 0
}
