package demo

import (
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode/utf8"
)

// Each item has a key of its own, with the time it was added as its value. Data
// merges by key, so items added at the same moment are all kept.
const itemPrefix = "item:"

const longestItem = 200

func (s site) shortlist(r *http.Request) (items []string) {
	sessions := s.guard.Sessions()
	for _, key := range sessions.Keys(r.Context()) {
		if item, ok := strings.CutPrefix(key, itemPrefix); ok {
			items = append(items, item)
		}
	}
	slices.SortStableFunc(items, func(a, b string) int {
		return sessions.GetTime(r.Context(), itemPrefix+a).Compare(sessions.GetTime(r.Context(), itemPrefix+b))
	})
	return items
}

func (s site) listShortlist(w http.ResponseWriter, r *http.Request) {
	render(w, r, http.StatusOK, "Shortlist", shortlistPage(s.shortlist(r), ""))
}

func (s site) addToShortlist(w http.ResponseWriter, r *http.Request) {
	if !s.parse(w, r) {
		return
	}
	item := strings.TrimSpace(r.PostFormValue("item"))
	if item == "" || !utf8.ValidString(item) || utf8.RuneCountInString(item) > longestItem {
		problem := "Enter an item of 1 to " + strconv.Itoa(longestItem) + " characters."
		render(w, r, http.StatusBadRequest, "Shortlist", shortlistPage(s.shortlist(r), problem))
		return
	}
	s.guard.Sessions().Put(r.Context(), itemPrefix+item, time.Now())
	http.Redirect(w, r, "/shortlist", http.StatusSeeOther)
}
