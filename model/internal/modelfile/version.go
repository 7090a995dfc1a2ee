package modelfile

import (
	"slices"

	"github.com/sparsefit/sparsefit/internal/trait"
	"github.com/sparsefit/sparsefit/io/table"
	"github.com/sparsefit/sparsefit/model/internal/linear"
)

// The versions of the file's layout. A new key, or a new meaning of an old one,
// makes a new version. Every released one stays readable, and testdata holds
// files of each.
const (
	firstVersion  = 1
	secondVersion = 2
	latestVersion = 3
)

// firstLosses are the losses of version 1.
var firstLosses = []string{"squared", "logistic", "hinge", "squared-hinge", "huber", "poisson", trait.Custom, trait.None}

// leastVersion returns the earliest version that can hold the model. That is the
// one written, so that as many releases as possible can open the file.
func (f *File) leastVersion() int {
	if f.EventCoding != nil || keepsReading(f.Schema) {
		return latestVersion
	}
	describedCustom := f.Loss.Name == trait.Custom && (len(f.Classes) > 0 || len(f.Loss.Parameters) > 0)
	laterLoss := describedCustom || !slices.Contains(firstLosses, f.Loss.Name)
	laterData := len(f.ClassNames) > 0 || !linear.StrictlyAscending(f.Classes) || f.Schema != nil || f.NeedsOffset
	laterFit := f.Relaxed || f.CVMetric != "" || f.Maximized || f.Constant != 0
	if laterLoss || laterData || laterFit {
		return secondVersion
	}
	return firstVersion
}

// keepsReading reports that a schema says how values are read, which version 2 cannot.
func keepsReading(schema *table.Schema) bool {
	return schema != nil && (schema.Decimal != "" || len(schema.NA) > 0)
}
