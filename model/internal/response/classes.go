package response

import (
	"fmt"
	"slices"
	"strconv"
	"strings"
	"unicode/utf8"

	"github.com/sparsefit/sparsefit/internal/notice"
	"github.com/sparsefit/sparsefit/model/internal/option"
)

// Classes are those of a classifier, as model.Model has them. Otherwise both lists are nil.
type Classes struct {
	Labels []float64
	Names  []string // nil if the labels are numbers
}

// Index returns the position of a label among the classes.
func (c Classes) Index(label float64) (class int, known bool) {
	if len(c.Labels) > 2 {
		return slices.BinarySearch(c.Labels, label)
	}
	class = slices.Index(c.Labels, label)
	return class, class >= 0
}

// NameOf returns the word for a label, or if it has none, the number as text.
func (c Classes) NameOf(label float64) string {
	if class := slices.Index(c.Labels, label); 0 <= class && class < len(c.Names) {
		return c.Names[class]
	}
	return strconv.FormatFloat(label, 'g', -1, 64)
}

// named finds a class by its word or, if the classes have none, by its number.
func (c Classes) named(name string) (class int, found bool) {
	if c.Names != nil {
		class = slices.Index(c.Names, name)
		return class, class >= 0
	}
	label, err := strconv.ParseFloat(name, 64)
	class = slices.Index(c.Labels, label)
	return class, err == nil && class >= 0
}

// list names the classes, for a message.
func (c Classes) list() string {
	const mostListed = 12
	var names []string
	for _, label := range c.Labels[:min(len(c.Labels), mostListed)] {
		names = append(names, c.Quote(label))
	}
	if len(c.Labels) > mostListed {
		names = append(names, "…")
	}
	return strings.Join(names, ", ")
}

// Quote is NameOf for a message.
func (c Classes) Quote(label float64) string {
	if c.Names == nil {
		return c.NameOf(label)
	}
	return fmt.Sprintf("%.60q", c.NameOf(label))
}

// choosePositive puts the named class second.
func (c Classes) choosePositive(name string) error {
	if name == "" {
		return nil
	}
	class, found := c.named(name)
	switch {
	case len(c.Labels) != 2:
		return notice.BadOption.Errorf("%v chooses between two classes, but there are %d", option.Positive, len(c.Labels))
	case !found:
		return notice.BadOption.Errorf("%v is %.60q, but the classes are %s", option.Positive, name, c.list())
	case class == 0:
		slices.Reverse(c.Labels)
		slices.Reverse(c.Names)
	}
	return nil
}

// CheckClassNames refuses names that a model file could not tell apart.
func CheckClassNames(names []string) error {
	seen := make(map[string]bool, len(names))
	for _, name := range names {
		if !utf8.ValidString(name) {
			return notice.BadLabels.Errorf("the class name %.60q is not UTF-8", name)
		}
		if seen[name] {
			return notice.BadLabels.Errorf("two classes have the name %.60q", name)
		}
		seen[name] = true
	}
	return nil
}
