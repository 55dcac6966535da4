# The R packages that DESCRIPTION asks for: finding the missing ones and installing them.

# The Debian packages that building an R package from source takes, beyond r-base-dev.
build_requirements <- list(
  curl = "libcurl4-openssl-dev",
  fs = c("cmake", "libuv1-dev"),
  igraph = c("libglpk-dev", "libxml2-dev"),
  nloptr = c("cmake", "libnlopt-dev"),
  openssl = "libssl-dev",
  RcppParallel = "cmake",
  xml2 = "libxml2-dev"
)

# Make sure that the packages in some fields of DESCRIPTION are installed and new enough. Debian's
# binary packages are tried first, if this R can see them. CRAN supplies the rest.
need_packages <- function(fields) {
  wanted <- read_requirements(fields)
  if (can_use_apt() && "/usr/lib/R/site-library" %in% .libPaths()) {
    apt_install(sprintf("r-cran-%s", tolower(unmet(wanted)$name)))
  }
  if (nrow(unmet(wanted)) > 0) {
    install_from_cran(unmet(wanted))
  }
}

# The packages in some fields of DESCRIPTION, as a data frame of each `entry` and its `name`,
# `operator` and `version`. The last two are empty if any version will do.
read_requirements <- function(fields) {
  values <- read.dcf("DESCRIPTION", fields)
  entries <- trimws(unlist(strsplit(values[!is.na(values)], ",")))
  entries <- unique(gsub("\\s+", " ", entries[nzchar(entries)]))
  parts <- utils::strcapture(
    "^([[:alnum:].]+) ?[(]? ?([<>=!]*) ?([0-9.-]*)", entries,
    proto = data.frame(name = "", operator = "", version = "")
  )
  cbind(entry = entries, parts)[parts$name != "R", ]
}

# The rows of `read_requirements()` that the installed packages do not satisfy.
unmet <- function(wanted) {
  met <- Map(is_installed, wanted$name, wanted$operator, wanted$version)
  wanted[!as.logical(met), ]
}

is_installed <- function(name, operator = "", version = "") {
  nzchar(system.file(package = name)) &&
    (operator == "" || match.fun(operator)(utils::packageVersion(name), version))
}

# Install packages from CRAN, or stop and say what is missing.
install_from_cran <- function(wanted) {
  packages <- unique(wanted$name)
  repos <- cran_repositories()
  available <- utils::available.packages(repos = repos)
  indirect <- unlist(tools::package_dependencies(packages, available, recursive = TRUE))
  # Include installed dependencies too, since an outdated package is rebuilt.
  debian <- c("r-base-dev", unlist(build_requirements[c(packages, indirect)]))
  if (can_use_apt()) {
    apt_install(debian)
  }
  need_compiler()
  message("Installing from CRAN: ", toString(packages))
  utils::install.packages(packages, lib = writable_library(), repos = repos, Ncpus = 2)
  if (nrow(unmet(wanted)) > 0) {
    stop(
      "Could not install the R packages ", toString(unmet(wanted)$entry), ".\n",
      "If a build failed above, it may lack system libraries.\n", apt_advice(debian),
      call. = FALSE
    )
  }
}

# The user's repositories. If they include no CRAN mirror, the first in R's list is added.
cran_repositories <- function() {
  repos <- getOption("repos")
  if (length(repos) == 0 || "@CRAN@" %in% repos) {
    mirror <- utils::getCRANmirrors(local.only = TRUE)$URL[1]
    message("The option `repos` names no CRAN mirror, so using ", mirror)
    repos <- c(CRAN = mirror, repos[repos != "@CRAN@"])
    options(repos = repos)
  }
  repos
}

# R's default library if it is writable, or else the user's. The library is put first on the path.
writable_library <- function() {
  is_writable <- function(folder) file.access(folder, mode = 2) == 0
  folder <- .libPaths()[1]
  if (!is_writable(folder)) {
    folder <- path.expand(strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep)[[1]][1])
    dir.create(folder, recursive = TRUE, showWarnings = FALSE)
  }
  if (!is_writable(folder)) {
    stop("No R library is writable. Set R_LIBS_USER to a folder that is.", call. = FALSE)
  }
  use_library(folder)
  folder
}

# Search a library first, in this process and in its child processes.
use_library <- function(folder) {
  .libPaths(c(folder, .libPaths()))
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
}
