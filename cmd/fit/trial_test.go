package main

import (
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/testenv"
)

var rewriteTrial = flag.Bool("rewrite-trial", false, "write testdata/trial.csv afresh")

// trial draws patients whose risk of relapse rises with stage, marker and
// smoking, and falls under treatment. Age, sex and weight have no effect.
func trial() string {
	const patients = 200
	random := rand.New(rand.NewPCG(1, 2))
	var text strings.Builder
	text.WriteString("id,age,sex,weight,stage,marker,smoker,arm,relapse\n")
	for id := 1; id <= patients; id++ {
		age := 35 + random.IntN(45)
		sex := []string{"f", "m"}[random.IntN(2)]
		weight := 50 + random.IntN(50)
		stage := random.IntN(4)
		marker := float64(random.IntN(60)) / 10
		smokes := random.IntN(3) / 2
		treated := random.IntN(2)
		score := float64(stage) + 0.7*marker + float64(smokes) - 1.5*float64(treated) - 3.3
		relapse := "no"
		if random.Float64()*(1+math.Exp(-score)) < 1 {
			relapse = "yes"
		}
		fmt.Fprintf(&text, "P%03d,%d,%s,%d,%s,%.1f,%s,%s,%s\n", id, age, sex, weight, []string{"I", "II", "III", "IV"}[stage],
			marker, []string{"FALSE", "TRUE"}[smokes], []string{"control", "treated"}[treated], relapse)
	}
	return text.String()
}

func TestTheTrialIsGenerated(t *testing.T) {
	const path = "../../testdata/trial.csv"
	if *rewriteTrial {
		testenv.Check(t, os.WriteFile(path, []byte(trial()), 0o666))
	}
	saved, err := os.ReadFile(path)
	testenv.Check(t, err)
	if strings.ReplaceAll(string(saved), "\r", "") != trial() {
		t.Error("the table differs from what the generator draws; run this test with -rewrite-trial")
	}
}
