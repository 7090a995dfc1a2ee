package dataset

import (
	"slices"
	"strings"
	"unicode"

	"github.com/sparsefit/sparsefit/internal/display"
	"github.com/sparsefit/sparsefit/internal/notice"
)

// Lambdas reads the values of a path, or returns nil for no text. It is strict about
// a title, since no length would show that a value is missing.
func (r *Reader) Lambdas(text string) ([]float64, error) {
	lambdas, err := r.numbers(text, vectorSpec{})
	if err != nil || lambdas == nil {
		return nil, err
	}
	if title := r.remarks.Title; title != "" && !isLambdasTitle(title) {
		return nil, notice.BadSyntax.Errorf("%s: the first line, %q, is not a number; correct it, or if it is a title write lambda", display.File(text), title)
	}
	return lambdas, checkEntries(text, lambdas, notNegative)
}

// isLambdasTitle accepts words, and the names that R gives a column.
func isLambdasTitle(title string) bool {
	const shortestWord = 3
	word := strings.Trim(strings.Fields(title)[0], `"'`)
	letters := 0
	for _, r := range word {
		if unicode.IsLetter(r) {
			letters++
		}
	}
	return letters >= shortestWord || slices.Contains([]string{"x", "V1", "λ"}, word)
}
