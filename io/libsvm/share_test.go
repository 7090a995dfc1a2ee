package libsvm_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/sparsefit/sparsefit/collective"
	"github.com/sparsefit/sparsefit/internal/testenv"
	"github.com/sparsefit/sparsefit/io/libsvm"
)

// mostRanks is enough to cut the short texts below at nearly every byte.
const mostRanks = 24

var lenient = libsvm.Options{AllowWords: true}

func filesOf(t *testing.T, texts []string) (paths []string) {
	dir := t.TempDir()
	for number, text := range texts {
		paths = append(paths, filepath.Join(dir, fmt.Sprint("part", number)))
		testenv.Check(t, os.WriteFile(paths[number], []byte(text), 0o666))
	}
	return paths
}

func readShares(t *testing.T, ranks int, paths []string) ([]*libsvm.Share, []error) {
	shares := make([]*libsvm.Share, ranks)
	return shares, testenv.OnRanks(ranks, func(c collective.Communicator) (err error) {
		shares[c.Rank()], err = lenient.ReadShare(t.Context(), c, paths...)
		return err
	})
}

// rowsAsText gives each row with all that the ranks must agree on.
func rowsAsText(d *libsvm.Data) (rows []string) {
	_, cols := d.X.Dims()
	for i, label := range d.Y {
		row := fmt.Sprint(d.Base, cols, d.ClassNames, label)
		if d.Weights != nil {
			row += fmt.Sprint(" weight ", d.Weights[i])
		}
		for j := range cols {
			row += fmt.Sprint(" ", d.X.At(i, j))
		}
		rows = append(rows, row)
	}
	return rows
}

func TestSharesMakeUpTheStack(t *testing.T) {
	const rows = "1 1:1\n-1 2:2 3:.5\n1\n-1 1:4\n1 7:5\n"
	cases := map[string][]string{
		"plain":             {rows},
		"no last line end":  {strings.TrimSpace(rows)},
		"a late index 0":    {rows + "1 0:3\n"},
		"a late weight":     {rows + "1 cost:3 2:1\n"},
		"a comment on base": {"# Column indices are zero-based\n" + rows},
		"comments and gaps": {"# a\n\n" + rows + "\n\n# 1 9:9\n" + rows + "# end"},
		"a shape line":      {"3 9 2\n1 0:1\n0 2:1\n1 3:1\n"},
		"a late shape line": {"# from: a pipeline\n# of ours\n3 9 2\n1\n0 2:1\n1 3:1\n"},
		"words":             {"pear 1:1\npear 2:1\nfig 1:2\npear 2:3\napple 1:4\n"},
		"several files":     {"", rows, testenv.Packed(t, ".gz", rows+rows), "1 9:1", "", testenv.Packed(t, ".zst", rows), rows},
	}
	for name, text := range testenv.AsSaved(t, rows, "#") {
		cases[name] = []string{text}
	}
	for name, texts := range cases {
		t.Run(name, func(t *testing.T) {
			stack := lenient.NewStack()
			for _, text := range texts {
				if text != "" {
					testenv.Check(t, stack.Read(t.Context(), strings.NewReader(text)))
				}
			}
			whole, err := stack.Data()
			testenv.Check(t, err)
			want, paths := rowsAsText(whole), filesOf(t, texts)
			for _, ranks := range []int{1, 2, 3, 5, mostRanks} {
				shares, failures := readShares(t, ranks, paths)
				testenv.Check(t, errors.Join(failures...))
				var got []string
				for rank, share := range shares {
					if share.First != len(got) || share.Rows != len(want) || share.Entries != whole.X.NNZ() {
						t.Errorf("rank %d of %d starts at row %d of %d, with %d entries in all", rank, ranks, share.First, share.Rows, share.Entries)
					}
					got = append(got, rowsAsText(&share.Data)...)
				}
				if !slices.Equal(got, want) {
					t.Fatalf("on %d ranks:\n%q, want\n%q", ranks, got, want)
				}
			}
		})
	}
}

func TestSharesOfPlainTextAreEven(t *testing.T) {
	shares, failures := readShares(t, 4, filesOf(t, []string{strings.Repeat("1 1:1\n", 30), strings.Repeat("0 2:1\n", 70)}))
	testenv.Check(t, errors.Join(failures...))
	for rank, share := range shares {
		if len(share.Y) != 25 {
			t.Errorf("rank %d has %d of 100 rows", rank, len(share.Y))
		}
	}
}

func TestAllRanksNameTheFirstFault(t *testing.T) {
	const rows = "1 1:1\r\n\r\n# note\r\n-1 2:2\r\n"
	for phrase, texts := range map[string][]string{
		"part0: line 9,":  {rows + rows + "1 x\r\n" + rows + "1 y\r\n"},
		"part1: line 5,":  {rows, rows + "1 2:nan\r\n", "1 y\n"},
		"part2: line 5,":  {rows, rows, testenv.Packed(t, ".gz", rows+"1 x\n")},
		"part0: line 13,": {rows + rows + rows + "word 1:1\n"},
		"part0: line 1":   {"5 9 2\n1 0:1\n0 2:1\n1 3:1\n"},
		"is empty":        {"# nothing\n# at all\n"},
	} {
		paths := filesOf(t, texts)
		for _, ranks := range []int{1, 2, 3, 5, mostRanks} {
			_, failures := readShares(t, ranks, paths)
			for _, err := range failures {
				testenv.WantError(t, err, phrase)
			}
		}
	}
}

func TestAllRanksWarnOfEachFile(t *testing.T) {
	paths := filesOf(t, []string{"2\n1 1:1\n-1 2:1\n", ""})
	shares, errs := readShares(t, 2, paths)
	for rank, share := range shares {
		testenv.Check(t, errs[rank])
		warnings := strings.Join(share.Warnings, "\n")
		for _, want := range []string{paths[0] + ": the first row holds only the label 2", paths[1] + ": it has no rows"} {
			if !strings.Contains(warnings, want) {
				t.Errorf("rank %d warns %q, want %q", rank, warnings, want)
			}
		}
	}
}
