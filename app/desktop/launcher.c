/* The executable of the macOS menu entry. It runs the command in ../Resources/command, and shows why that fails.
 *
 * macOS asks for access to Documents on behalf of a compiled program only: a bundle's script is refused in silence.
 */
#include <dlfcn.h>
#include <errno.h>
#include <limits.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

#define MAX_WORDS 32
#define MAX_MESSAGE 600 /* bytes from the end of the command's error output */
#define INTERRUPTED 130 /* the status of a scorelink that was asked to stop */
#define STAY "--stay"

extern char **environ;
__attribute__((used)) static const char DIGEST[] = SOURCE_DIGEST;

static int alert(const char *cause) {
    char message[MAX_MESSAGE + 200];
    snprintf(message, sizeof message, "Cause: %s\n\nIf scorelink or its Python has moved, run this in Terminal again: "
                                      "scorelink install app", cause);
    /* The message is an argument, and never a part of the script. */
    execlp("osascript", "osascript", "-e", "on run argv", "-e",
           "display alert \"scorelink has stopped\" message (item 1 of argv) as critical", "-e", "end run", message,
           (char *)NULL);
    fprintf(stderr, "%s\n", message);
    return 1;
}

/* Start a second launcher that macOS holds responsible for itself and for Python. The first can then end, so that
 * the next click on the entry runs it again. */
static int hand_over(char *self) {
    posix_spawnattr_t attributes;
    posix_spawnattr_init(&attributes);
    int (*disclaim)(posix_spawnattr_t *, int) = dlsym(dlopen(NULL, RTLD_LAZY), "responsibility_spawnattrs_setdisclaim");
    if (disclaim) disclaim(&attributes, 1);
    posix_spawnattr_setflags(&attributes, POSIX_SPAWN_SETPGROUP);
    pid_t child;
    int error = posix_spawn(&child, self, NULL, &attributes, (char *[]){self, STAY, NULL}, environ);
    return error ? alert(strerror(error)) : 0;
}

/* Read the command's words, each of which ends with a zero byte. Return their number. */
static int read_command(const char *self, char **words) {
    static char path[PATH_MAX], text[4 * PATH_MAX];
    const char *name = strrchr(self, '/');
    snprintf(path, sizeof path, "%.*s/../Resources/command", name ? (int)(name - self) : 1, name ? self : ".");
    FILE *file = fopen(path, "rb");
    size_t size = file ? fread(text, 1, sizeof text - 1, file) : 0;
    if (file) fclose(file);
    int count = 0;
    for (char *word = text; word < text + size && count < MAX_WORDS; word += strlen(word) + 1) words[count++] = word;
    return count;
}

/* Return the last lines of a file, starting on a whole UTF-8 character. */
static const char *last_lines(FILE *file) {
    static char text[MAX_MESSAGE + 1];
    int is_cut = fseek(file, -MAX_MESSAGE, SEEK_END) == 0;
    if (!is_cut) rewind(file);
    size_t size = fread(text, 1, MAX_MESSAGE, file);
    while (size && text[size - 1] == '\n') text[--size] = 0;
    const char *start = is_cut && strchr(text, '\n') ? strchr(text, '\n') + 1 : text;
    while ((*start & 0xC0) == 0x80) start++;
    return *start ? start : "it gave no message.";
}

int main(int count, char **arguments) {
    if (count < 2 || strcmp(arguments[1], STAY)) return hand_over(arguments[0]);
    char *words[MAX_WORDS + 1] = {NULL};
    if (!read_command(arguments[0], words)) return alert("the menu entry is incomplete.");
    FILE *errors = tmpfile();
    if (!errors) return alert(strerror(errno));
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_adddup2(&actions, fileno(errors), STDERR_FILENO);
    pid_t child;
    int status = 0, error = posix_spawn(&child, words[0], &actions, NULL, words, environ);
    if (error) {
        fprintf(errors, "%s cannot be started: %s.", words[0], strerror(error));
    } else {
        while (waitpid(child, &status, 0) < 0 && errno == EINTR) continue;
        if (WIFEXITED(status) && (WEXITSTATUS(status) == 0 || WEXITSTATUS(status) == INTERRUPTED)) return 0;
    }
    return alert(last_lines(errors));
}
