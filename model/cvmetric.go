package model

// CVMetric is what cross-validation measures on held-out rows, to select λ by.
type CVMetric string

// The metrics, by their names on the command line and in the model file.
const (
	// CVLoss is the default, which [CVScore] defines.
	CVLoss CVMetric = "loss"
	// CVAUC is the area under the ROC curve, for two classes. The largest is best.
	CVAUC CVMetric = "auc"
	// CVError is the share of rows that a classifier gets wrong.
	CVError CVMetric = "error"
	// CVMAE is the mean absolute error of the predictions. For a classifier it is that
	// of the probabilities, added up over the classes.
	CVMAE CVMetric = "mae"
	// CVCIndex is the concordance index, for the Cox loss. The largest is best.
	CVCIndex CVMetric = "c-index"
)

var cvMetrics = []CVMetric{CVLoss, CVAUC, CVError, CVMAE, CVCIndex}
