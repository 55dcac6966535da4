#' @useDynLib gab, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom RcppParallel RcppParallelLibs
#' @importFrom stats anova coef confint fitted formula logLik nobs predict profile residuals
#' @importFrom stats simulate update vcov
#' @aliases NULL gab-package
#' @keywords internal
"_PACKAGE"
