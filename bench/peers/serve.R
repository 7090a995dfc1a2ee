# Times one R peer for the benchmark, by the protocol of serve.py. The answer is,
# for each lambda, the intercept and then the coefficients.
arguments <- commandArgs(trailingOnly = TRUE)
tool <- arguments[1]
folder <- arguments[2]
suppressMessages(library(Matrix))
suppressMessages(library(sub("-.*", "", tool), character.only = TRUE))

job <- paste(readLines(file.path(folder, "job.json"), warn = FALSE), collapse = "")
field <- function(name) sub(paste0('.*"', name, '":"?([^,"}]*).*'), "\\1", job)
numbers <- function(name, kind = "double") readBin(file.path(folder, name), kind, file.size(file.path(folder, name)) / 4)

y <- numbers("y")
lambdas <- numbers("lambdas")
x <- sparseMatrix(i = numbers("x.rows", "integer"), p = numbers("x.starts", "integer"), x = numbers("x.values"),
                  dims = c(length(y), as.integer(field("cols"))), index1 = FALSE)
if (length(x@x) > 0.9 * prod(dim(x))) x <- as.matrix(x)

if (tool == "ncvreg") {
  run <- function(tolerance) ncvreg(x, y, penalty = toupper(field("penalty")), lambda = lambdas, eps = tolerance, max.iter = 1e6, returnX = FALSE)
} else {
  glmnet.control(fdev = 0, devmax = 1)
  family <- if (field("logistic") == "true") "binomial" else "gaussian"
  intercept <- field("intercept") == "true"
  # glmnet's authors advise reaching a single lambda along a short path.
  steps <- if (tool == "glmnet-warm") lambdas * 2.5^(4:0) else lambdas
  run <- function(tolerance) glmnet(x, y, family, lambda = steps, standardize = FALSE, intercept = intercept, thresh = tolerance^2, maxit = 1e7)
}

invisible(run(0.1))
cat("ready\n")
input <- file("stdin", "r")
while (length(line <- readLines(input, 1)) > 0) {
  tolerance <- as.numeric(strsplit(line, " ")[[1]][1])
  invisible(gc())
  start <- Sys.time()
  fitted <- run(tolerance)
  seconds <- as.numeric(Sys.time() - start, units = "secs")
  answer <- as.matrix(coef(fitted))
  writeBin(as.vector(answer[, tail(seq_len(ncol(answer)), length(lambdas))]), file.path(folder, "answer"))
  cat(seconds, "\n")
  flush(stdout())
}
