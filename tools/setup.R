# Builds and installs the package in this checkout. A script that runs from the repository's root
# sources this file and calls `set_up_gab()`.

source("tools/system.R")
source("tools/dependencies.R")

# Install the checkout and its dependencies, so that `library(gab)` loads the current code. `needs =
# "bench"` adds the packages in `Config/Needs/bench`. The default `lib` lasts until R exits.
set_up_gab <- function(needs = character(), lib = temporary_folder()) {
  need_compiler()
  need_packages(c("Depends", "Imports", "LinkingTo", sprintf("Config/Needs/%s", needs)))
  message("Compiling and installing gab")
  install_checkout(lib)
  use_library(lib)
}

# Install the checkout without its vignettes, leaving no build products in the checkout.
install_checkout <- function(lib, options = character()) {
  tarball <- build_tarball("--no-build-vignettes")
  if (length(tools::makevars_user()) == 0) {
    # Debug information would take a third of the time, and nearly all of the library's size.
    Sys.setenv(R_MAKEVARS_USER = tempfile())
    on.exit(Sys.unsetenv("R_MAKEVARS_USER"))
    writeLines("CXX17FLAGS += -g0", Sys.getenv("R_MAKEVARS_USER"))
  }
  run_or_stop(r_program(), c("CMD", "INSTALL", options, paste0("--library=", lib), tarball))
}

# Build the source package in a temporary folder, and return the tarball's path.
build_tarball <- function(options = character()) {
  checkout <- getwd()
  folder <- temporary_folder()
  in_folder(folder, run_or_stop(r_program(), c("CMD", "build", "--no-manual", options, checkout)))
  list.files(folder, "[.]tar[.]gz$", full.names = TRUE)
}
