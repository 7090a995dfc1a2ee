package naming

import (
	"math"
	"strings"

	"golang.org/x/text/unicode/norm"
)

// fold is the form in which names are compared when they differ as written.
func fold(name string) string { return strings.ToLower(norm.NFC.String(strings.TrimSpace(name))) }

// compared returns the part of a name on which edit distances are measured.
func compared(name string) []rune {
	const longest = 64
	runes := []rune(fold(name))
	return runes[:min(len(runes), longest)]
}

// nearest returns the first of the names at the least edit distance, or "" if there are none.
func nearest(name string, names []string) (best string) {
	target := compared(name)
	row := make([]int, len(target)+1)
	least := math.MaxInt
	for _, candidate := range names {
		if distance := editDistance(compared(candidate), target, row); distance < least {
			best, least = candidate, distance
		}
	}
	return best
}

// editDistance is Levenshtein's. row is scratch space, one longer than b.
func editDistance(a, b []rune, row []int) int {
	for k := range row {
		row[k] = k
	}
	for i := range a {
		diagonal := row[0]
		row[0] = i + 1
		for k := range b {
			replaced := diagonal
			if a[i] != b[k] {
				replaced++
			}
			diagonal = row[k+1]
			row[k+1] = min(replaced, row[k]+1, row[k+1]+1)
		}
	}
	return row[len(b)]
}
