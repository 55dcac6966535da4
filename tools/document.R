# Regenerates the bindings' glue, R/utils-enumerations.R, NAMESPACE and man/. Needs roxygen2.
#
#   Rscript tools/document.R [glue]
#
# With `glue`, it stops after the first two.

if (!file.exists("tools/setup.R")) stop("Run this from the repository's root.", call. = FALSE)
source("tools/check-cpp.R")

# Rcpp includes the main header of every package in LinkingTo. The glue needs none of Eigen, which
# warns under g++ 14, and little of Rcpp.
Rcpp::compileAttributes()
glue <- readLines("src/RcppExports.cpp")
glue <- sub("<Rcpp.h>", "<Rcpp/Lightest>", glue[glue != "#include <RcppEigen.h>"], fixed = TRUE)
writeLines(glue, "src/RcppExports.cpp")
writeLines(enumerations_as_r(), "R/utils-enumerations.R")

# Compiling the package would write the glue again, and the documentation does not need it.
load_r_code <- function(path) suppressWarnings(pkgload::load_all(path, compile = FALSE))$env
if (!"glue" %in% commandArgs(trailingOnly = TRUE)) roxygen2::roxygenise(load_code = load_r_code)
