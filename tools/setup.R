# Builds and installs the package in this checkout. A script that runs from the repository's root
# sources this file and calls `set_up_gab()`.

source("tools/system.R")
source("tools/dependencies.R")

#' Install the checkout and all that it needs, so that `library(gab)` loads today's code
#'
#' @param needs A character vector: `"bench"` adds the packages in `Config/Needs/bench`.
#' @param lib A string, the path of the library for gab. The default lasts until R exits.
set_up_gab <- function(needs = character(), lib = temporary_folder()) {
  need_compiler()
  need_packages(c("Depends", "Imports", "LinkingTo", sprintf("Config/Needs/%s", needs)))
  message("Compiling and installing gab")
  install_checkout(lib)
  use_library(lib)
}

#' Install the checkout without its vignettes, and leave no build product in it
#'
#' @param lib A string, the path of a library.
#' @param options A character vector of options for `R CMD INSTALL`.
install_checkout <- function(lib, options = character()) {
  tarball <- build_tarball("--no-build-vignettes")
  run_or_stop(r_program(), c("CMD", "INSTALL", options, paste0("--library=", lib), tarball))
}

#' Build the source package in a temporary folder
#'
#' @param options A character vector of options for `R CMD build`.
#' @return The path of the tarball.
build_tarball <- function(options = character()) {
  checkout <- getwd()
  folder <- temporary_folder()
  in_folder(folder, run_or_stop(r_program(), c("CMD", "build", "--no-manual", options, checkout)))
  list.files(folder, "[.]tar[.]gz$", full.names = TRUE)
}
