# Runs the tests on a build with AddressSanitizer and UndefinedBehaviorSanitizer. Needs Linux and
# gcc.
#
#   Rscript tools/sanitize.R [a pattern for the names of test files]
#
# Any finding aborts the run. Leaks are not looked for, since R itself never frees much.

if (!file.exists("tools/setup.R")) stop("Run this from the repository's root.", call. = FALSE)
source("tools/setup.R")
source("tools/check-package.R")

need_check_packages()
lib <- temporary_folder()
makevars <- tempfile()
writeLines(con = makevars, paste(
  "CXX17FLAGS = -O1 -g1 -fsanitize=address,undefined,float-cast-overflow -fno-sanitize-recover=all",
  "-fno-omit-frame-pointer -D_GLIBCXX_ASSERTIONS"
))
Sys.setenv(R_MAKEVARS_USER = makevars)
install_checkout(lib, "--no-test-load")

# The C++ library is loaded early too, or the sanitizer cannot intercept exceptions.
runtimes <- vapply(c("libasan.so", "libubsan.so", "libstdc++.so"), function(name) {
  system2("gcc", paste0("-print-file-name=", name), stdout = TRUE)
}, "")
Sys.setenv(
  LD_PRELOAD = paste(runtimes, collapse = " "), ASAN_OPTIONS = "detect_leaks=0",
  UBSAN_OPTIONS = "print_stacktrace=1"
)
passed <- run_tests(lib, commandArgs(trailingOnly = TRUE)[1])
cat(sprintf("\n%d passed, %d failed\n", sum(passed), sum(!passed)))
quit(status = if (all(passed)) 0 else 1)
