//go:build !(amd64 || arm64) || noasm

package kernel

const useVector = false

// Without assembly each name stands for its twin.
var (
	dotVector             = dotGo
	axpyVector            = axpyGo
	weightedAxpyVector    = weightedAxpyGo
	momentsVector         = momentsGo
	weightedMomentsVector = weightedMomentsGo
	panelDot4Vector       = panelDot4Go
)
