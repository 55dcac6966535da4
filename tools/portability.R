# Builds the C++ core for Windows, for arm64 and with clang's libc++, with warnings as errors. Then
# compares a simulation and a fit with this machine's, on arm64 under qemu. Needs Debian on x86-64;
# as root, it installs the compilers.
#
#   Rscript tools/portability.R

if (!file.exists("tools/setup.R")) stop("Run this from the repository's root.", call. = FALSE)
source("tools/setup.R")
source("tools/check-cpp.R")

# How each is compiled, and what comes before the program to run it. Windows' is not run.
targets <- list(
  here = list(compile = "g++", run = "env"),
  "libc++" = list(compile = c("clang++", "-stdlib=libc++"), run = "env"),
  arm64 = list(compile = c("aarch64-linux-gnu-g++", "-static"), run = "qemu-aarch64"),
  Windows = list(compile = "x86_64-w64-mingw32-g++-posix")
)

# The largest differences allowed. Fused multiply-adds and maths libraries move the last bits.
tolerances <- c(outcome = 0, loglik = 1e-8, estimate = 1e-5)

# Returns the path of the program, built for one of `targets`.
build <- function(target) {
  folder <- temporary_folder()
  sources <- grep("^src/core/|machine|^tools/", cpp_files("[.]cpp$"), value = TRUE)
  object <- function(file) file.path(folder, paste0(make.names(file), ".o"))
  flags <- c(
    "-std=gnu++17", "-O2", "-Wall", "-Wextra", "-Wno-psabi", "-Werror", preprocessor_flags()
  )
  compile <- function(file) c(target$compile, flags, "-c", file, "-o", object(file))
  if (!run_on_each(sources, compile)) stop("The core does not compile.", call. = FALSE)
  program <- file.path(folder, "driver.exe")
  run_or_stop(target$compile[1], c(target$compile[-1], object(sources), "-o", program))
  program
}

need_programs(
  c("g++", "clang++", "aarch64-linux-gnu-g++", "qemu-aarch64", "x86_64-w64-mingw32-g++-posix"),
  c("g++", "clang", "g++-aarch64-linux-gnu", "qemu-user", "g++-mingw-w64-x86-64-posix")
)
if (can_use_apt()) apt_install(c("libc++-dev", "libc++abi-dev"))

results <- Map(names(targets), targets, f = function(name, target) {
  program <- build(target)
  message("Built for ", name)
  if (!is.null(target$run)) {
    utils::read.table(text = run_or_stop(target$run, program), col.names = c("kind", "value"))
  }
})
differences <- vapply(Filter(Negate(is.null), results[-1]), function(result) {
  stopifnot(identical(result$kind, results$here$kind))
  tapply(abs(result$value - results$here$value), result$kind, max)[names(tolerances)]
}, tolerances)
print(differences)
if (!isTRUE(all(differences <= tolerances))) stop("The results differ.", call. = FALSE)
