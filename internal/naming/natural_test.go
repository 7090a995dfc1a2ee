package naming_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/internal/naming"
)

func TestNaturalOrdering(t *testing.T) {
	settled := []string{
		"0-4|5-9|10-14|100+",
		"<5|5-9|10-64|65+",
		"<=5|5|>5|≥10",
		"Under 1 year|1 to 4 years|5 to 9 years|10 years and over",
		"less than 5|5 - 9|10 - 14|more than 14",
		"5 or less|5-9|10 or more",
		"<-10|-10--5|-5--1|-1-0|0-5|5-10|>10",
		"-20 to -10|−10 to −2|-2 to 2|2 to 10",
		"-10|-2.5|-2|0|.25|0.3|1.05|1.5|10",
		"0,25|0,5|1,5|10",
		"stage 1|stage 2|stage 10",
		"grade-1|grade-2|grade-10",
		"t=-2|t=-1|t=0",
		"(-Inf,-5]|(-5,0]|(0,100]|(100,200]|(200,1e+03]|(1e+03, Inf]",
		"(-0.001, 2.5]|(2.5, 10.0]|(10.0, 20.0]",
		"$0-$999|$1,000-$9,999|$10,000+",
		"age_under_5|age_5_9|age_10_14|age_65_plus",
		"0.5mg|5mg|10mg",
		"I|II|IV|V|IX|X",
		"Stage 0|Stage I|Stage III|Stage IV",
		"2020-09|2020-10|2020-11",
	}
	guessed := []string{"high|low|mid", "1-5|6-10|none", "A1|A2|A10|B1", "1 month|2 weeks", "Q1 2021|Q4 2020", "L|M|S|XL", "T1a|T1b|T2"}
	for _, list := range slices.Concat(settled, guessed) {
		want := strings.Split(list, "|")
		names := slices.Sorted(slices.Values(want))
		for range 2 {
			got := naming.NaturalOrdering(make([]int, len(names)), names)
			if !slices.Equal(got.Names, want) || got.Guessed != slices.Contains(guessed, list) {
				t.Errorf("%s: got %q, guessed %v", list, got.Names, got.Guessed)
			}
			slices.Reverse(names)
		}
	}
}
