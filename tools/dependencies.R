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

#' Make sure that the packages in some fields of DESCRIPTION are installed, and new enough
#'
#' Debian's built packages come first, where this R can see them. CRAN supplies the rest.
#'
#' @param fields A character vector of field names.
need_packages <- function(fields) {
  wanted <- read_requirements(fields)
  if (can_use_apt() && "/usr/lib/R/site-library" %in% .libPaths()) {
    apt_install(sprintf("r-cran-%s", tolower(unmet(wanted)$name)))
  }
  if (nrow(unmet(wanted)) > 0) {
    install_from_cran(unmet(wanted))
  }
}

#' Read the packages that some fields of DESCRIPTION list
#'
#' @param fields A character vector of field names.
#' @return A data frame of strings: `entry` as written, and its parts `name`, `operator` and
#'   `version`. The last two are empty where any version will do.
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

#' Keep the requirements that the installed packages do not meet
#'
#' @param wanted A data frame from `read_requirements()`.
unmet <- function(wanted) {
  met <- Map(is_installed, wanted$name, wanted$operator, wanted$version)
  wanted[!as.logical(met), ]
}

#' @param name,operator,version Strings, as in a row of `read_requirements()`.
is_installed <- function(name, operator = "", version = "") {
  nzchar(system.file(package = name)) &&
    (operator == "" || match.fun(operator)(utils::packageVersion(name), version))
}

#' Install packages from CRAN, or stop and say what is missing
#'
#' @param wanted A data frame from `read_requirements()`.
install_from_cran <- function(wanted) {
  packages <- unique(wanted$name)
  repos <- cran_repositories()
  available <- utils::available.packages(repos = repos)
  indirect <- unlist(tools::package_dependencies(packages, available, recursive = TRUE))
  # One that is installed may be too old, and be built again.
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

#' The user's repositories, with the first mirror in R's own list if they name no CRAN mirror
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

#' Find a library to install into, and search it first
#'
#' @return A path: R's default library if it is writable, or else the user's own.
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

#' Search a library first, in this process and in those it starts
#'
#' @param folder A string, the path of a library.
use_library <- function(folder) {
  .libPaths(c(folder, .libPaths()))
  Sys.setenv(R_LIBS = paste(.libPaths(), collapse = .Platform$path.sep))
}
