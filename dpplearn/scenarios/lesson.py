from dpplearn.scenarios.scenario import Lesson

__all__ = ["Lesson"]
