#' @useDynLib gab, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom RcppParallel RcppParallelLibs
#' @importFrom stats anova coef confint fitted formula logLik model.frame model.matrix nobs
#' @importFrom stats drop1 predict profile residuals simulate terms update vcov weights
#' @aliases NULL gab-package
#' @keywords internal
"_PACKAGE"
