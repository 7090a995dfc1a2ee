package main

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"math"
	"math/rand/v2"

	"github.com/sparsefit/sparsefit/instance"
)

// The one generated problem that is a table: a cohort whose hazard rises with age,
// stage and two of its markers, and falls with treatment.
const (
	clinicalName    = "clinical"
	clinicalRows    = 600
	clinicalMarkers = 20
	// Follow-up ends evenly between these two days.
	shortestFollowUp, longestFollowUp = 365, 1825
	// typicalDays is the mean time to an event at a score of 0.
	typicalDays = 1500
)

var (
	stageNames   = []string{"I", "II", "III", "IV"}
	stageEffects = []float64{0, 0.5, 0.5, 1.3}
)

// writeClinical writes a cohort to fit, and one to predict.
func (p *problemWriter) writeClinical(size instance.Size) {
	const stream = 0xc0c5
	random := rand.New(rand.NewPCG(size.Seed, stream))
	rows := cmp.Or(size.Rows, clinicalRows)
	markers := max(cmp.Or(size.Cols, clinicalMarkers), 2)
	cohort := func(w io.Writer) error { return writeCohort(w, random, rows, markers) }
	p.file("-data", "cohort.csv", cohort)
	p.flags("-loss", "cox", "-target", "days", "-events", ":died")
	p.file("-test", "later.csv", cohort)
}

func writeCohort(w io.Writer, random *rand.Rand, rows, markers int) error {
	const meanAge, ageSpread, ageEffect, treatmentEffect = 60, 10, 0.03, -0.6
	markerEffects := []float64{0.5, -0.4}
	out := bufio.NewWriter(w) // it keeps its first error for Flush
	line := []byte("days,died,age,stage,treated")
	for k := range markers {
		line = fmt.Appendf(line, ",marker%d", k+1)
	}
	_, _ = out.Write(append(line, '\n'))
	for range rows {
		age := math.Round(meanAge + ageSpread*random.NormFloat64())
		stage, treated := random.IntN(len(stageNames)), random.IntN(2)
		score := ageEffect*(age-meanAge) + stageEffects[stage] + treatmentEffect*float64(treated)
		line = fmt.Appendf(line[:0], "%g,%s,%d", age, stageNames[stage], treated)
		for k := range markers {
			marker := random.NormFloat64()
			if k < len(markerEffects) {
				score += markerEffects[k] * marker
			}
			line = fmt.Appendf(line, ",%.3f", marker)
		}
		life := typicalDays * random.ExpFloat64() / math.Exp(score)
		followUp := shortestFollowUp + (longestFollowUp-shortestFollowUp)*random.Float64()
		died := 0
		if life <= followUp {
			died = 1
		}
		_, _ = fmt.Fprintf(out, "%g,%d,%s\n", math.Ceil(min(life, followUp)), died, line)
	}
	return out.Flush()
}
