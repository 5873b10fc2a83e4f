/* Stands in for error.c of GKlib, the support library of METIS.
 *
 * Each entry point of METIS calls gk_sigtrap and then setjmp. GKlib reports a failure by raising SIGABRT or SIGTERM,
 * whose process-wide handlers it has replaced by a longjmp. A real signal would then be swallowed, or jump on a thread
 * that has nowhere to jump to. Here a failure jumps directly, and no handler is touched.
 *
 * The linker leaves GKlib's file out as long as this one defines all that METIS uses of it. Otherwise it reports
 * duplicate symbols. It is C because METIS reads the two thread-local variables, which Rust cannot export.
 */

#include <setjmp.h>
#include <signal.h>
#include <stdlib.h>

#ifdef _MSC_VER
#define __thread __declspec(thread)
#endif

/* Entry points nest two deep: the k-way partition starts from a recursive one. */
#define DEEPEST 8

__thread int gk_cur_jbufs = -1;
__thread jmp_buf gk_jbufs[DEEPEST];

/* The first failure within the outermost call. That call would report an inner one's lack of memory as a mere error. */
static __thread int cause;

int gk_sigtrap(void) {
    if (gk_cur_jbufs + 1 == DEEPEST) abort();
    if (gk_cur_jbufs < 0) cause = 0;
    gk_cur_jbufs++;
    return 1;
}

int gk_siguntrap(void) {
    if (gk_cur_jbufs < 0) return 0;
    gk_cur_jbufs--;
    return 1;
}

/* `failure` is SIGABRT for a lack of memory and SIGTERM for anything else. METIS turns it into its status. */
void gk_errexit(int failure, char *format, ...) {
    (void)format;
    if (gk_cur_jbufs < 0) abort();
    if (cause == 0) cause = failure;
    longjmp(gk_jbufs[gk_cur_jbufs], cause);
}

/* GKlib's ends the process. */
void errexit(char *format, ...) {
    gk_errexit(SIGTERM, format);
}
