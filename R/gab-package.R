#' @useDynLib gab, .registration = TRUE
#' @importFrom Rcpp sourceCpp
#' @importFrom RcppParallel RcppParallelLibs
#' @importFrom stats coef fitted logLik nobs predict simulate update vcov
#' @keywords internal
"_PACKAGE"
