/* Holds files open as Excel does: others may read them, but neither write nor replace them. */
#include <stdio.h>
#include <windows.h>

int main(int count, char **files) {
    for (int file = 1; file < count; file++) {
        HANDLE held = CreateFileA(files[file], GENERIC_READ | GENERIC_WRITE, FILE_SHARE_READ, NULL, OPEN_EXISTING, 0, NULL);
        if (held == INVALID_HANDLE_VALUE) return 1;
    }
    puts("held");
    fflush(stdout);
    Sleep(300000);
    return 0;
}
