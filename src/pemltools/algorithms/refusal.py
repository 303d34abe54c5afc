"""What a method raises rather than give a number that it cannot stand behind."""


class Unanswerable(Exception):
    def __init__(self, cause: str, remedy: str) -> None:
        super().__init__(cause, remedy)
        self.cause, self.remedy = cause, remedy
